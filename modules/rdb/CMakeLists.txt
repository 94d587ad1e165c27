keel_add_module(rdb
  SOURCES check.cpp dump.cpp history.cpp migrate.cpp module.cpp payload.cpp peer.cpp save_points.cpp saver.cpp
          snapshot_file.cpp
  LIBRARIES keel_rdb_format
  TESTS rdb_test.cpp
  TESTED_WITH debug keys string)

if(KEEL_TESTS)
  keel_add_module(tally SOURCES tally_module_test.cpp FOLDER ${CMAKE_CURRENT_BINARY_DIR})
  add_dependencies(rdb_test tally_module)
  target_compile_definitions(rdb_test PRIVATE TALLY_LIBRARY="$<TARGET_FILE:tally_library>")
endif()
