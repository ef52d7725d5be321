# How many people visit?
apiVersion: freshet.dev/v1alpha1
kind: MaterializedView
metadata:
  name: unique-visitors
spec:
  query: SELECT count(DISTINCT ip) AS visitors FROM requests
---
# Which products do they look at most?
apiVersion: freshet.dev/v1alpha1
kind: MaterializedView
metadata:
  name: top-products
spec:
  query: |
    SELECT product_detail_id, count(*) AS views
    FROM requests
    WHERE product_detail_id IS NOT NULL
    GROUP BY product_detail_id
    ORDER BY views DESC, product_detail_id
    LIMIT 10
---
# How many detail pages does someone who searches look at, on average?
apiVersion: freshet.dev/v1alpha1
kind: MaterializedView
metadata:
  name: avg-dps-for-searcher
spec:
  query: |
    SELECT avg(detail_pages) AS detail_pages
    FROM (
      SELECT ip, count(product_detail_id) AS detail_pages
      FROM requests
      GROUP BY ip
      HAVING count(search_kw) > 0
    ) AS searchers
