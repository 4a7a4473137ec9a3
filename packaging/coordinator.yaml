# Flags of `coordinator`. A key at the top applies to every command that has the flag,
# so `sudo coordinator nodes` finds the admin credential in this folder.
data-dir: /var/lib/ripplemap-coordinator

serve:
  # Use ":7411" to let agents on other machines in.
  listen: 127.0.0.1:7411
  tick: 1s
