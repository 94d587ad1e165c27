keel_add_module(replication
  SOURCES address.cpp byte_queue.cpp download.cpp failover.cpp guards.cpp handshake.cpp history.cpp
          installer.cpp local_deadlines.cpp module.cpp primary_link.cpp primary_stream.cpp
          replica.cpp replicas.cpp role.cpp scratch_file.cpp shutdown_delay.cpp sync_commands.cpp
          transfer.cpp waiters.cpp
  LIBRARIES keel_rdb_format
  TESTS replication_test.cpp
  TESTED_WITH keys rdb string)
