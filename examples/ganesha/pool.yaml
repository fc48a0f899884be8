# A private NFS-Ganesha, whose thread count a job may vary.
targets:
  ganesha:
    url: nfs://127.0.0.1/run/export?nfsport=12049&mountport=12050
    factors: {threads: [2, 4, 8, 16, 32]}
    configure: ./restart-ganesha
