apiVersion: freshet.dev/v1alpha1
kind: MaterializedView
metadata:
  name: bids-by-item
spec:
  query: |
    SELECT auctions.item, count(*) AS bids, sum(bids.amount) AS total, max(bids.amount) AS highest
    FROM bids
    JOIN auctions ON auctions.id = bids.auction_id
    GROUP BY auctions.item
  indexes:
    - columns: [item]
---
apiVersion: freshet.dev/v1alpha1
kind: MaterializedView
metadata:
  name: top-bidders
spec:
  query: |
    SELECT users.name, organizations.name AS organization, sum(bids.amount) AS total
    FROM bids
    JOIN users ON users.id = bids.buyer
    JOIN organizations ON organizations.id = users.org_id
    GROUP BY users.name, organizations.name
    ORDER BY total DESC
    LIMIT 5
