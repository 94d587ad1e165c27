# It is loaded ahead of any sanitizer's runtime, and so must not need one.
add_library(fault_shim MODULE shim.cpp)
target_compile_options(fault_shim PRIVATE -fno-sanitize=all)
target_link_options(fault_shim PRIVATE -fno-sanitize=all)
target_link_libraries(fault_shim PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(fault_shim PROPERTIES OUTPUT_NAME shim PREFIX "")
