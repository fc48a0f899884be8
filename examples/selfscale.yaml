# Describes a server in a few curves, and finds the size of its cache. This one is simulated.
name: curves
study: selfscale
target: sim://?capacity=5000&workers=8&noise=0.02&seed=1&cache=300MiB&bandwidth=400MiB
trial: {warmup: 0s, duration: 5s}
factors:
  fileset: {from: 16MiB, to: 8GiB}
