# The peak of a mail server's load on a filer, judged by a tighter limit than the default.
#   nfspeak run examples/peak.yaml --set target=nfs://YOUR-HOST/EXPORT
name: mail-on-filer
study: peak
target: nfs://filer.example.org/export
agents: 2
workload: mail
fileset: 256MiB
limits: {mean: 20ms, p99: 500ms}
trial: {warmup: 10s, duration: 60s}
budget: 30min
