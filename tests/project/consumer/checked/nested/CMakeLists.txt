add_test(NAME nested COMMAND cases --gtest_filter=Cases.Overflows)
