# Latency against load for 64 KiB reads and writes, three to one.
#   nfspeak run examples/curve.yaml --set target=nfs://YOUR-HOST/EXPORT
name: large-transfers
study: curve
target: nfs://filer.example.org/export
workload:
  base: db
  mix: {read: 3, write: 1}
  io_size: 64KiB
rates: [250, 500, 1k, 2k, 4k]
trial: {duration: 30s}
