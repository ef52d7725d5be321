//! The peer of `bench/join-aggregate/freshet.js`: the same rows, steps and measurements on differential-dataflow, in
//! its faster form, with the note held in line.
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use differential_dataflow::input::Input;
use differential_dataflow::operators::CountTotal;
use timely::dataflow::ProbeHandle;

type Order = (i32, (i64, i64, [u8; 16]));

fn mix(n: u32) -> u32 {
    let n = (n ^ (n >> 16)).wrapping_mul(0x85eb_ca6b);
    let n = (n ^ (n >> 13)).wrapping_mul(0xc2b2_ae35);
    n ^ (n >> 16)
}

fn order(id: u32, version: u32, customers: u32) -> Order {
    let note = format!("note-{id:011}").into_bytes().try_into().unwrap();
    let amount = mix(2 * id + version + 1) % 10_000;
    ((mix(id) % customers) as i32, (id as i64, amount as i64, note))
}

fn resident_bytes() -> u64 {
    let pid = std::process::id().to_string();
    let output = std::process::Command::new("ps").args(["-o", "rss=", "-p", &pid]).output().unwrap();
    1024 * String::from_utf8_lossy(&output.stdout).trim().parse::<u64>().unwrap()
}

fn main() {
    let args: Vec<u32> = std::env::args().skip(1).map(|arg| arg.parse().unwrap()).collect();
    let [order_count, update_count, customer_count, regions, step_changes, stride] = args[..] else {
        panic!("usage: join-aggregate ORDERS UPDATES CUSTOMERS REGIONS STEP STRIDE");
    };
    timely::execute_directly(move |worker| {
        let empty_bytes = resident_bytes();
        let result = Rc::new(RefCell::new(BTreeMap::new()));
        let sink = Rc::clone(&result);
        let probe = ProbeHandle::new();
        let (mut orders, mut customers) = worker.dataflow::<u64, _, _>(|scope| {
            let (orders_input, orders) = scope.new_collection::<Order, isize>();
            let (customers_input, customers) = scope.new_collection::<(i32, i32), isize>();
            orders
                .join_map(customers, |_, order, region| (*region, order.1))
                .explode(|(region, amount)| Some((region, (1isize, amount as isize))))
                .count_total()
                .inspect(move |(row, _, diff)| *sink.borrow_mut().entry(*row).or_insert(0) += diff)
                .probe_with(&probe);
            (orders_input, customers_input)
        });
        for id in 0..customer_count {
            customers.insert((id as i32, (mix(id) % regions) as i32));
        }

        let mut time = 0;
        let mut step = |changes: Vec<(Order, isize)>| -> Duration {
            let start = Instant::now();
            for (row, diff) in changes {
                orders.update(row, diff);
            }
            time += 1;
            orders.advance_to(time);
            customers.advance_to(time);
            orders.flush();
            customers.flush();
            worker.step_while(|| probe.less_than(&time));
            let elapsed = start.elapsed();
            result.borrow_mut().retain(|_, count| *count != 0);
            elapsed
        };
        step(Vec::new());

        let mut load = Duration::ZERO;
        for from in (0..order_count).step_by(step_changes as usize) {
            let ids = from..order_count.min(from + step_changes);
            load += step(ids.map(|id| (order(id, 0, customer_count), 1)).collect());
        }
        let mut update = Duration::ZERO;
        for from in (0..update_count).step_by(step_changes as usize / 2) {
            let ids = (from..update_count.min(from + step_changes / 2))
                .map(|n| (n as u64 * stride as u64 % order_count as u64) as u32);
            let pairs = ids.flat_map(|id| [(order(id, 0, customer_count), -1), (order(id, 1, customer_count), 1)]);
            update += step(pairs.collect());
        }

        let rows: Vec<String> =
            result.borrow().keys().map(|(region, (count, sum))| format!("[{region},{count},{sum}]")).collect();
        println!(
            r#"{{"loadMs":{},"updateMs":{},"emptyBytes":{empty_bytes},"residentBytes":{},"rows":[{}]}}"#,
            load.as_millis(),
            update.as_millis(),
            resident_bytes(),
            rows.join(",")
        );
    });
}
