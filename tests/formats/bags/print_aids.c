/* Prints the aids of a recording, each row as its name and what the aid's own file would hold. */
#include "formats/aid_file.h"
#include "formats/recordings/recording.h"

int main(int argc, char **argv) {
    static recording r;
    fault f;
    const recording_options options = {
        .aid_topics[AID_RANGEFINDER] = {argc > 2 ? argv[2] : NULL, "--range-topic"}};
    recording_reader *reader =
        recording_find(argv[1], &options, &r, &f) ? recording_open(&r, true, &f) : NULL;
    read_status status = READ_FAILED;
    for (aid_sample s; reader && (status = recording_next_aid(reader, &s, &f)) == READ_OK;) {
        printf("%s,", aid_name(s.kind));
        aid_file_write(stdout, &s);
    }
    recording_close(reader);
    if (status == READ_FAILED) {
        fprintf(stderr, "%s\n", f.text);
    }
    return status == READ_FAILED;
}
