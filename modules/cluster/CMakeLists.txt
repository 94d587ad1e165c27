keel_add_module(cluster
  SOURCES bus.cpp channel.cpp debug_commands.cpp decoding.cpp driver.cpp duties.cpp election.cpp
          encoding.cpp gossip.cpp handover.cpp health.cpp identity.cpp machine.cpp membership.cpp
          module.cpp node.cpp node_orders.cpp nodes_file.cpp nodes_reading.cpp nodes_writing.cpp
          ownership.cpp queries.cpp redirection.cpp replica_migration.cpp router.cpp
          settings.cpp single_database.cpp slot_keys.cpp slot_orders.cpp slots.cpp state.cpp
          step.cpp topology_queries.cpp
  TESTS formats_test.cpp simulation_test.cpp world_test.cpp)

# It carries millions of messages.
set_source_files_properties(world_test.cpp PROPERTIES COMPILE_OPTIONS -O2)
