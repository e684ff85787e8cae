#include "formats/bags/sqlite_bag.h"

bag_file *sqlite_open(binary_input *input, const char *path, fault *f) {
    (void)input, (void)path;
    fault_set(f, "this is a sqlite3 bag, and this tango was built without libsqlite3-dev; "
                 "`make full` adds it");
    return NULL;
}
