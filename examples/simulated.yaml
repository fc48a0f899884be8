# A search that needs no server, and takes a moment. Erlang C puts this peak at 2,174 ops/s.
#   nfspeak run examples/simulated.yaml
study: peak
target: sim://?capacity=2200&workers=4&noise=0.02&seed=1
trial: {warmup: 0s, duration: 180s}
