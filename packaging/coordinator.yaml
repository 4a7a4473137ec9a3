# Flags of `coordinator`. A key at the top applies to every command that has the flag,
# so `sudo coordinator nodes` finds the admin credential in this folder.
data-dir: /var/lib/ripplemap-coordinator

# For fail-over among several coordinators, see docs/failover.md.
# server: hub-1:7411,hub-2:7411
# etcd: [https://etcd-1:2379, https://etcd-2:2379, https://etcd-3:2379]
# etcd-ca: /etc/ripplemap/etcd-ca.pem

serve:
  # Use ":7411" to let agents on other machines in.
  listen: 127.0.0.1:7411
  tick: 1s
