keel_add_module(defrag
  SOURCES module.cpp pass.cpp
  TESTS defrag_test.cpp
  TESTED_WITH keys string list hash set zset stream rdb debug)

if(KEEL_TESTS)
  keel_add_module(shaker SOURCES shaker_fixture_test.cpp FOLDER ${CMAKE_CURRENT_BINARY_DIR})
  add_dependencies(defrag_test shaker_library)
  target_compile_definitions(defrag_test PRIVATE SHAKER="$<TARGET_FILE:shaker_library>")
endif()
