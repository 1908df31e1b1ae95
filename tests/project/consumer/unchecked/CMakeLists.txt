add_test(NAME elsewhere COMMAND cases --gtest_filter=Cases.Overflows)
