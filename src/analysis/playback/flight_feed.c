#include "analysis/playback/flight_feed.h"

bool flight_feed_open(flight_feed *feed, const recording *source, fault *f) {
    file_path path;
    *feed = (flight_feed){.status = READ_END};
    if (source->is_bag || !file_path_join(&path, source->path.text, FEED_FILE, f) ||
        !file_path_exists(path.text)) {
        return true;
    }
    feed->table = feed_file_open(path.text, f);
    feed->status = feed->table ? feed_file_next(feed->table, &feed->row, f) : READ_FAILED;
    return feed->status != READ_FAILED;
}

void flight_feed_close(flight_feed *feed) {
    table_close(feed->table);
    feed->table = NULL;
}

bool flight_feed_find(flight_feed *feed, double t_s, const feed_row **row, fault *f) {
    while (feed->status == READ_OK && feed->row.t_s < t_s - SAME_STAMP_S) {
        feed->status = feed_file_next(feed->table, &feed->row, f);
    }
    *row = feed->status == READ_OK && feed->row.t_s < t_s + SAME_STAMP_S ? &feed->row : NULL;
    return feed->status != READ_FAILED;
}
