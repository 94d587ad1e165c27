keel_add_module(stream
  SOURCES claim_commands.cpp codec.cpp compaction.cpp entries.cpp entry_commands.cpp group.cpp
          group_commands.cpp id.cpp info_commands.cpp module.cpp node.cpp pending_commands.cpp
          producer.cpp read_commands.cpp stream.cpp
  TESTS entries_test.cpp stream_test.cpp
  TESTED_WITH keys string)
