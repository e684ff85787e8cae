/* Settings from and to text, for flags, files and ROS parameters alike. */
#ifndef TANGO_BASE_SETTING_TEXT_H
#define TANGO_BASE_SETTING_TEXT_H

#include "base/fault.h"
#include "tango/settings.h"

/* The whole text as a number; "inf" is one and "nan" is not. */
bool parse_number(const char *text, double *value);

/* The index of `word` in "a|b|c", or -1. */
int choice_index(const char *choices, const char *word);

/* Word `index` of "a|b|c"; empty past the end. */
void choice_word(const char *choices, int index, char *word, size_t size);

/* Reads a value of any kind as a number. The fault says what was expected; the caller adds where.
 */
bool value_from_text(tango_setting_kind kind, const char *choices, double min, double max,
                     const char *text, double *value, fault *f);
void value_to_text(tango_setting_kind kind, const char *choices, double value, char *text,
                   size_t size);

/* Null for an unknown key. '-' and '_' are the same. */
const tango_setting_info *setting_find(const char *key);

bool setting_from_text(tango_settings *settings, const tango_setting_info *info, const char *text,
                       fault *f);
void setting_to_text(const tango_settings *settings, const tango_setting_info *info, char *text,
                     size_t size);

/* tango_settings_check, with a message. */
bool settings_validate(const tango_settings *settings, fault *f);

#endif
