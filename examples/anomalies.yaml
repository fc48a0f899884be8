# Says where a server is slower than it should be. Run it once, and after an upgrade again with
# `--expected JOB`. Alone, it judges each setting by a fit to the others. This server is simulated.
name: release-check
study: anomalies
target: sim://?capacity=2000&workers=64&noise=0.01&seed=1
workload: synthetic
trial: {warmup: 0s, duration: 20s}
design: {points: 60}
factors:
  depth: [1, 2, 4, 8, 16]
  workload.io_size: [4KiB, 16KiB, 64KiB, 256KiB]
  workload.read_fraction: [0%, 50%, 100%]
  workload.sequential_fraction: [0%, 100%]
