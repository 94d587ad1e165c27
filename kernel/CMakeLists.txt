find_package(spdlog REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER sources EXCLUDE REGEX "_test\\.cpp$|/operator_new\\.cpp$|/embedded\\.cpp$")

# The shipped configurations and the compatibility list are part of the program.
file(GLOB shipped CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/*.yaml)
set(compatibility ${PROJECT_SOURCE_DIR}/sdk/compatibility/settings.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${shipped} ${compatibility})
file(READ ${compatibility} compatibility_list)
foreach(file IN LISTS shipped)
  cmake_path(GET file STEM name)
  file(READ ${file} text)
  string(APPEND shipped_sets "{\"${name}\", R\"built_in(${text})built_in\"},\n")
endforeach()
configure_file(config/built_in.cpp.in built_in.cpp @ONLY)

add_library(keel_kernel OBJECT ${sources} ${CMAKE_CURRENT_BINARY_DIR}/built_in.cpp)
target_include_directories(keel_kernel PUBLIC .)
target_compile_definitions(keel_kernel PUBLIC KEEL_VERSION="${PROJECT_VERSION}")
target_link_libraries(keel_kernel PUBLIC keel_sdk spdlog::spdlog yaml-cpp Threads::Threads ${CMAKE_DL_LIBS})

add_executable(keel main.cpp)
add_executable(Keel::keel ALIAS keel)
target_link_libraries(keel PRIVATE keel_kernel)
set_target_properties(keel PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(KEEL_SANITIZE)
  target_compile_definitions(keel_kernel PUBLIC KEEL_SYSTEM_ALLOCATOR)
else()
  find_package(mimalloc REQUIRED)
  target_link_libraries(keel_kernel PUBLIC mimalloc)
  target_sources(keel PRIVATE memory/operator_new.cpp)
endif()

# The kernel as a library, for the test harness.
add_library(keel_embedded SHARED abi/embedded.cpp)
target_link_libraries(keel_embedded PRIVATE keel_kernel)
target_link_options(keel_embedded PRIVATE LINKER:--no-undefined)
set_target_properties(keel_embedded PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
keel_export(embedded)

if(KEEL_TESTS)
  include(tests.cmake)
  keel_add_test(config_test SOURCES config/config_test.cpp LIBRARIES keel_kernel)
  keel_add_module(sample SOURCES config/sample_module_test.cpp FOLDER ${CMAKE_CURRENT_BINARY_DIR}/fixtures)
endif()
