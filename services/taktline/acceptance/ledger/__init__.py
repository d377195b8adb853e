"""The order books in JetStream: one ledger for each plant, which any number of replicas may write."""
