// Sources on real MySQL and MariaDB servers. The tests share one engine, so they are one file to the runner.
import './mysql/access.js';
import './mysql/copies.js';
import './mysql/migrations.js';
import './mysql/random.js';
import './mysql/recovery.js';
import './mysql/unlogged.js';
import './mysql/values.js';
