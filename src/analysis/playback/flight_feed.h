/* Follows the feed.csv of a recording from `tango fly`, so that the estimator is given the same
 * samples before each image as in flight, and the same pace. */
#ifndef TANGO_ANALYSIS_PLAYBACK_FLIGHT_FEED_H
#define TANGO_ANALYSIS_PLAYBACK_FLIGHT_FEED_H

#include "formats/feed_file.h"
#include "formats/recordings/recording.h"

typedef struct {
    table_reader *table;
    read_status status; /* READ_END from the start if the recording has no such file */
    feed_row row;       /* the next one, while the status is READ_OK */
} flight_feed;

/* Reads the first row. Call flight_feed_close whatever this returns. */
bool flight_feed_open(flight_feed *feed, const recording *source, fault *f);
void flight_feed_close(flight_feed *feed);

/* Moves on to the image with this stamp. `*row` is null if the file does not list it. */
bool flight_feed_find(flight_feed *feed, double t_s, const feed_row **row, fault *f);

#endif
