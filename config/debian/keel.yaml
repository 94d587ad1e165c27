# The configuration of keel.service. After a change:
#
#   keel check-config /etc/keel/keel.yaml && systemctl restart keel
#
# /usr/share/doc/keel/docs/settings.md lists the settings. With no `modules` key the standard set is
# loaded; /usr/share/keel/config has files that choose others.
server:
  # Set `requirepass` before you add an address that other hosts can reach.
  bind: [127.0.0.1, "-::1"]
  port: 6379
  dir: /var/lib/keel

  # Snapshots alone can lose the writes of the last minutes. To log every write, run
  # `CONFIG SET appendonly yes` and then `CONFIG REWRITE`.
  appendonly: no
