keel_add_module(hash
  SOURCES codec.cpp combined.cpp deadline_heap.cpp field_expiry.cpp field_table.cpp hash.cpp
          module.cpp packed_fields.cpp reads.cpp retiming.cpp writes.cpp
  TESTS hash_test.cpp model_test.cpp
  TESTED_WITH keys string rdb debug)
