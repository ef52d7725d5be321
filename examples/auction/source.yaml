# Makes the relations auctions, bids, users, organizations and accounts.
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata:
  name: auction-house
spec:
  loadGenerator:
    type: auction
    tickInterval: 100ms
