# How does the read bandwidth of a real server change with its threads and the size of a request?
# After deploy/quickstart, in the checkout:
#
#     tests/lab/isolate build/nfspeak run examples/ganesha/job.yaml --pool examples/ganesha/pool.yaml
name: threads-by-size
study: surface
target: ganesha
workload: {mix: {read: 1}, tree_depth: 1, files: 32, file_size: 1MiB}
response: mib_per_s
depth: 16
trial: {warmup: 0.5s, duration: 2s}
factors:
  threads: {from: 2, to: 32}
  workload.io_size: [4KiB, 16KiB, 64KiB, 256KiB]
design: {kind: d-optimal, points: 12}
