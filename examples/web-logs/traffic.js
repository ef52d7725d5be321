// Appends made-up requests to an access log, 200 a second, until it is stopped.
// Usage: node examples/web-logs/traffic.js [FILE]
import { appendFileSync } from 'node:fs';

const file = process.argv[2] ?? new URL('access.log', import.meta.url);
const PRODUCTS = ['tent', 'kayak', 'paddle', 'lantern', 'stove', 'rope', 'boots', 'map', 'knife', 'tarp', 'net', 'hat'];

/** Low numbers come up more often. */
const skewed = (count) => Math.floor(count * Math.random() ** 2);

function request() {
  const visitor = skewed(20_000);
  const product = PRODUCTS[skewed(PRODUCTS.length)];
  const path = [`/detail/${product}`, `/search/?kw=${product}`, '/'][skewed(3)];
  const [, day, month, year, time] = new Date().toUTCString().split(' ');
  return `10.0.${visitor >> 8}.${visitor & 255} - - [${day}/${month}/${year} ${time}] "GET ${path} HTTP/1.1" 200 -\n`;
}

setInterval(() => appendFileSync(file, Array.from({ length: 10 }, request).join('')), 50);
