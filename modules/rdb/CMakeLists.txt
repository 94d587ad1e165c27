find_package(liblzf REQUIRED)

keel_add_module(rdb
  SOURCES crc64.cpp dump.cpp fields.cpp module.cpp payload.cpp values.cpp
  LIBRARIES liblzf::liblzf
  TESTS rdb_test.cpp
  TESTED_WITH keys string)
