# The kernel's tests run it in process, through the same harness as a module's.
keel_add_test(kernel_test
  SOURCES clients/clients_test.cpp dispatch/dispatch_test.cpp keyspace/keyspace_test.cpp
          keyspace/partitions_test.cpp loader/loader_test.cpp loop/dialer_test.cpp protocol/protocol_test.cpp
  MODULES keys set string)

set(fixtures ${CMAKE_CURRENT_BINARY_DIR}/fixtures)
target_compile_definitions(kernel_test PRIVATE FIXTURE_FOLDER="${fixtures}")

function(add_fixture name)
  add_library(${name}_fixture MODULE loader/fixture_test.c)
  target_include_directories(${name}_fixture PRIVATE ../sdk/include)
  target_compile_definitions(${name}_fixture PRIVATE NAME="${name}" ${ARGN})
  set_target_properties(${name}_fixture PROPERTIES
    OUTPUT_NAME ${name} PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${fixtures})
  add_dependencies(kernel_test ${name}_fixture)
endfunction()

add_fixture(base CAN_USE="wall")
add_fixture(wall NEEDS="base")
add_fixture(roof NEEDS="wall")
add_fixture(hen NEEDS="egg")
add_fixture(egg NEEDS="hen")
add_fixture(copycat COMMAND="base.needed")
add_fixture(future ABI_VERSION=2)
add_fixture(moody FAILS)
add_fixture(nameless SYMBOL=something_else)

keel_add_module(unit_fixture SOURCES dispatch/unit_fixture_test.cpp FOLDER ${fixtures})
add_dependencies(kernel_test unit_fixture_library)

keel_add_module(partition_fixture SOURCES keyspace/partition_fixture_test.cpp FOLDER ${fixtures})
add_dependencies(kernel_test partition_fixture_library)

keel_add_module(dialer_fixture SOURCES loop/dialer_fixture_test.cpp FOLDER ${fixtures})
add_dependencies(kernel_test dialer_fixture_library)
