#include "tests/unit/support.h"

#include "agent/nfs3/call_table.h"
#include "common/rng.h"

enum {
    CAPACITY = 12
};

TEST(calls_are_found_in_any_order_while_xids_wrap_and_one_call_lingers) {
    call_table table = call_table_make(CAPACITY, UINT32_MAX - 500);
    request *calls = memory_new(CAPACITY, sizeof *calls);
    uint32_t xids[CAPACITY];
    for (size_t i = 0; i < CAPACITY; i++) {
        xids[i] = call_table_add(&table, &calls[i])->xid;
    }
    rng source = {1};
    for (int step = 0; step < 2000; step++) {
        size_t answered = 1 + rng_below(&source, CAPACITY - 1);
        uint32_t xid = xids[answered];
        call_table_remove(&table, &table.places[xid & table.mask]);
        assert_null(call_table_find(&table, xid));
        xids[answered] = call_table_add(&table, &calls[answered])->xid;
        assert_int_not_equal(xids[answered], xid);
        for (size_t i = 0; i < CAPACITY; i++) {
            const pending_call *found = call_table_find(&table, xids[i]);
            assert_true(found && found->request == &calls[i]);
        }
    }
    assert_int_equal(table.count, CAPACITY);
    free(calls);
    free(table.places);
}

TEST(a_late_reply_is_not_taken_for_the_call_that_now_has_its_place) {
    call_table table = call_table_make(1, 0);
    request call;
    call_table_remove(&table, call_table_add(&table, &call));
    for (int i = 0; i < 100; i++) {
        pending_call *added = call_table_add(&table, &call);
        assert_null(call_table_find(&table, 0));
        call_table_remove(&table, added);
    }
    free(table.places);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(calls_are_found_in_any_order_while_xids_wrap_and_one_call_lingers),
        cmocka_unit_test(a_late_reply_is_not_taken_for_the_call_that_now_has_its_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
