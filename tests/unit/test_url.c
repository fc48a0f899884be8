#include "tests/unit/support.h"

#include <string.h>

#include "common/url.h"

TEST(every_part_of_an_address_is_read) {
    nfs_url url;
    error err;
    assert_true(nfs_url_parse(
        "nfs://filer/a%20b?nfsport=2049&mountport=635&uid=0&gid=4294967295&proto=udp", &url, &err));
    assert_string_equal(url.host, "filer");
    assert_string_equal(url.path, "/a b");
    assert_int_equal(url.nfs_port, 2049);
    assert_int_equal(url.mount_port, 635);
    assert_int_equal(url.uid, 0);
    assert_int_equal(url.gid, 4294967295);
    assert_true(url.udp);
}

static void assert_spelled(const char *text, const char *expected) {
    nfs_url url;
    error err;
    assert_true(nfs_url_parse(text, &url, &err));
    char *spelled = nfs_url_format(&url);
    assert_string_equal(spelled, expected);
    free(spelled);
}

TEST(a_target_has_one_spelling) {
    static const char *const cases[][2] = {
        {"filer:/export", "nfs://filer/export"},
        {"NFS://Filer/Export//", "nfs://filer/Export"},
        {"nfs://filer:/export?version=3&proto=TCP&uid=", "nfs://filer/export"},
        {"nfs://filer:12049/", "nfs://filer/?nfsport=12049"},
        {"nfs://filer/e?gid=2&uid=1", "nfs://filer/e?uid=1&gid=2"},
        {"[::1]:/export", "nfs://[::1]/export"},
        {"filer:/50%41 b", "nfs://filer/50%2541%20b"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_spelled(cases[i][0], cases[i][1]);
        assert_spelled(cases[i][1], cases[i][1]);
    }
}

TEST(a_wrong_address_is_refused_with_its_cause) {
    static const char *const cases[][2] = {
        {"filer", "not an NFS address"},
        {"smb://filer/share", "not an NFS address"},
        {"nfs:///export", "no host"},
        {"nfs://[::1/export", "no host"},
        {"nfs://fe80::1/export", "brackets"},
        {"nfs://me@filer/export", "'@'"},
        {"nfs://filer", "no export"},
        {"nfs://filer/a%00b", "zero byte"},
        {"nfs://filer:65536/e", "from 1 to 65535"},
        {"nfs://filer:1/e?nfsport=2", "two ports"},
        {"nfs://filer/e?uid=4294967296", "at most 4294967295"},
        {"nfs://filer/e?nfsprot=1", "did you mean nfsport?"},
        {"nfs://filer/e?uid=1&uid=2", "twice"},
        {"nfs://filer/e?uid", "needs a value"},
        {"nfs://filer/e?proto=rdma", "tcp or udp"},
        {"nfs://filer/e?version=4", "version 3"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        nfs_url url;
        error err = {""};
        assert_false(nfs_url_parse(cases[i][0], &url, &err));
        assert_contains(err.message, cases[i][1]);
    }
}

TEST(a_path_may_be_as_long_as_mount_allows_and_no_longer) {
    /* MNTPATHLEN is 1,024 in RFC 1813. */
    char text[1100] = "h:/";
    nfs_url url;
    error err;
    memset(text + 3, 'a', 1023);
    assert_true(nfs_url_parse(text, &url, &err));
    text[3 + 1023] = 'a';
    assert_false(nfs_url_parse(text, &url, &err));
    assert_contains(err.message, "too long");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_part_of_an_address_is_read),
        cmocka_unit_test(a_target_has_one_spelling),
        cmocka_unit_test(a_wrong_address_is_refused_with_its_cause),
        cmocka_unit_test(a_path_may_be_as_long_as_mount_allows_and_no_longer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
