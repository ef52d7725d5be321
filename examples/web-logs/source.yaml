# Each named group of the pattern becomes a column. `node examples/web-logs/traffic.js` writes the log.
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata:
  name: requests
spec:
  file:
    path: access.log
    tail: true
  format:
    regex:
      pattern: '^(?P<ip>\S+) \S+ \S+ \[(?P<ts>[^\]]+)\] "(?P<path>GET /search/\?kw=(?P<search_kw>\S*) [^"]*|GET /detail/(?P<product_detail_id>\w+) [^"]*|[^"]*)" (?P<code>\d{3})'
