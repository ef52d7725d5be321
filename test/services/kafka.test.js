// The Kafka tests share one broker, so they are one file to the runner.
import './kafka/reading.js';
import './kafka/recovery.js';
import './kafka/formats.js';
import './kafka/confluent.js';
import './kafka/debezium.js';
import './kafka/connections.js';
import './kafka/logins.js';
import './kafka/sinks.js';
import './kafka/sink-faults.js';
import './kafka/faults.js';
