/* Builds the tree of formats/text/yml.h from libyaml's events. */
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "base/array.h"
#include "formats/text/yml.h"

enum { MAX_ANCHORS = 256, MAX_KEYS = 1024, MAX_TEXT_BYTES = 4 * YML_MAX_BYTES };

/* A copy by value: the node itself moves while its parent grows, but what it points to does not. */
typedef struct {
    char *name;
    yml_node node;
} anchor;

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    const char *path;
    size_t nodes, text_bytes;
    anchor anchors[MAX_ANCHORS];
    size_t anchor_count;
    fault *f;
} loader;

static size_t event_line(const loader *l) { return l->event.start_mark.line + 1; }

#define FAIL_HERE(l, ...) FAIL_AT((l)->f, (l)->path, event_line(l), __VA_ARGS__)

/* Drops OpenCV's "%YAML:1.0". A no-break space, as pasted from a web page, becomes a space. */
static void make_acceptable(char *text) {
    char *directive = strstr(text, "%YAML");
    if (directive && (directive == text || directive[-1] == '\n')) {
        *directive = '#';
    }
    char *out = text;
    for (const char *at = text; *at; at++) {
        const bool is_space = strncmp(at, "\xc2\xa0", 2) == 0;
        *out++ = (char)(is_space ? ' ' : *at);
        at += is_space;
    }
    *out = '\0';
}

static bool fail_to_parse(const loader *l, const char *text) {
    const yaml_parser_t *parser = &l->parser;
    size_t line = parser->problem_mark.line + 1;
    if (parser->error == YAML_READER_ERROR) {
        for (size_t i = 0; i < parser->problem_offset && text[i]; i++) {
            line += text[i] == '\n';
        }
    }
    const char *problem = parser->problem ? parser->problem : "out of memory";
    const char *advice = "";
    if ((strstr(problem, "cannot start any token") && strchr(text, '\t')) ||
        strstr(problem, "tab")) {
        advice = "; indent with spaces, not tabs";
    } else if (strstr(problem, "not allowed in this") || strstr(problem, "expected key") ||
               strstr(problem, "expected '-'") || strstr(problem, "document start")) {
        advice = "; check the indentation of this line and the one above";
    }
    if (parser->context && !advice[0] && parser->context_mark.line + 1 != line) {
        return FAIL_AT(l->f, l->path, parser->context_mark.line + 1,
                       "not valid YAML: %s that starts here, %s by line %zu", parser->context,
                       problem, line);
    }
    return FAIL_AT(l->f, l->path, line, "not valid YAML: %s%s", problem, advice);
}

static bool advance(loader *l) {
    yaml_event_delete(&l->event);
    return yaml_parser_parse(&l->parser, &l->event) != 0;
}

static bool copy_text(loader *l, const char *text, char **copy) {
    if (!text) {
        return true;
    }
    l->text_bytes += strlen(text);
    if (l->text_bytes > MAX_TEXT_BYTES) {
        return FAIL_HERE(l, "its aliases expand past the limit of %d bytes", MAX_TEXT_BYTES);
    }
    *copy = strdup(text);
    return *copy || FAIL_HERE(l, "out of memory");
}

static bool count_node(loader *l, int depth) {
    if (depth > YML_MAX_DEPTH) {
        return FAIL_HERE(l, "is nested deeper than the limit of %d", YML_MAX_DEPTH);
    }
    return ++l->nodes <= YML_MAX_NODES ||
           FAIL_HERE(l, "has more than the limit of %d values", YML_MAX_NODES);
}

static yml_node *add_item(loader *l, yml_node *parent, size_t *capacity) {
    yml_node *items =
        array_reserve(parent->items, capacity, parent->count + 1, sizeof *items, l->f);
    if (!items) {
        return NULL;
    }
    parent->items = items;
    items[parent->count] = (yml_node){.path = l->path, .line = event_line(l)};
    return &items[parent->count++];
}

/* NOLINTBEGIN(misc-no-recursion): count_node bounds the depth of the tree. */

static void free_contents(yml_node *node) {
    for (size_t i = 0; i < node->count; i++) {
        free_contents(&node->items[i]);
    }
    free(node->items);
    free(node->key);
    free(node->text);
}

static bool is_ascii(const yml_node *node) {
    for (const char *at = node->text; at && *at; at++) {
        if ((unsigned char)*at >= 0x80) {
            return false;
        }
    }
    for (size_t i = 0; i < node->count; i++) {
        if (!is_ascii(&node->items[i])) {
            return false;
        }
    }
    return true;
}

static bool copy_contents(loader *l, const yml_node *from, yml_node *to, int depth) {
    to->kind = from->kind;
    if (!count_node(l, depth) || !copy_text(l, from->text, &to->text)) {
        return false;
    }
    size_t capacity = 0;
    for (size_t i = 0; i < from->count; i++) {
        yml_node *item = add_item(l, to, &capacity);
        if (!item || !copy_text(l, from->items[i].key, &item->key) ||
            !copy_contents(l, &from->items[i], item, depth + 1)) {
            return false;
        }
        item->line = from->items[i].line;
    }
    return true;
}

static bool read_alias(loader *l, yml_node *node, int depth) {
    const char *name = (const char *)l->event.data.alias.anchor;
    for (size_t i = l->anchor_count; i-- > 0;) {
        if (strcmp(l->anchors[i].name, name) == 0) {
            return copy_contents(l, &l->anchors[i].node, node, depth);
        }
    }
    return FAIL_HERE(l, "the alias *%.60s has no anchor above it", name);
}

static bool read_key(loader *l, const yml_node *map, yml_node *item) {
    if (l->event.type != YAML_SCALAR_EVENT) {
        return FAIL_HERE(l, "expected a plain word as a key");
    }
    if (map->count > MAX_KEYS) {
        return FAIL_HERE(l, "has more than the limit of %d keys in one map", MAX_KEYS);
    }
    const char *key = (const char *)l->event.data.scalar.value;
    const yml_node *earlier = yml_get(map, key);
    if (earlier) {
        return FAIL_HERE(l, "'%.60s' was already given at line %zu", key, earlier->line);
    }
    return copy_text(l, key, &item->key) && advance(l);
}

static bool read_node(loader *l, yml_node *node, int depth);

static bool read_items(loader *l, yml_node *node, int depth) {
    size_t capacity = 0;
    while (advance(l)) {
        if (l->event.type == YAML_MAPPING_END_EVENT || l->event.type == YAML_SEQUENCE_END_EVENT) {
            return true;
        }
        yml_node *item = add_item(l, node, &capacity);
        if (!item || (node->kind == YML_MAP && !read_key(l, node, item)) ||
            !read_node(l, item, depth + 1)) {
            return false;
        }
    }
    return false;
}

static bool keep_anchor(loader *l, const char *name, const yml_node *node) {
    if (l->anchor_count == MAX_ANCHORS) {
        return FAIL_HERE(l, "has more than the limit of %d anchors", MAX_ANCHORS);
    }
    anchor *kept = &l->anchors[l->anchor_count++];
    kept->node = *node;
    return copy_text(l, name, &kept->name);
}

static bool read_node(loader *l, yml_node *node, int depth) {
    const yaml_event_t *event = &l->event;
    if (event->type == YAML_ALIAS_EVENT) {
        return read_alias(l, node, depth);
    }
    const yaml_char_t *anchor_name = event->data.sequence_start.anchor;
    node->kind = YML_LIST;
    if (event->type == YAML_SCALAR_EVENT) {
        anchor_name = event->data.scalar.anchor;
        node->kind = YML_SCALAR;
    } else if (event->type == YAML_MAPPING_START_EVENT) {
        anchor_name = event->data.mapping_start.anchor;
        node->kind = YML_MAP;
    }
    char *name = NULL;
    const bool is_read = count_node(l, depth) && copy_text(l, (const char *)anchor_name, &name) &&
                         (node->kind == YML_SCALAR
                              ? copy_text(l, (const char *)event->data.scalar.value, &node->text)
                              : read_items(l, node, depth)) &&
                         (!name || keep_anchor(l, name, node));
    free(name);
    return is_read;
}

/* NOLINTEND(misc-no-recursion) */

static bool is_empty_value(const yaml_event_t *event) {
    return event->type == YAML_SCALAR_EVENT && event->data.scalar.length == 0;
}

/* Empty documents, such as a closing "---" makes, do not count. */
static bool read_stream(loader *l, yml_node *root) {
    bool has_document = false;
    while (advance(l) && l->event.type != YAML_STREAM_END_EVENT) {
        if (l->event.type != YAML_DOCUMENT_START_EVENT) {
            continue;
        }
        if (!advance(l)) {
            return false;
        }
        if (is_empty_value(&l->event)) {
            continue;
        }
        if (has_document) {
            return FAIL_HERE(l, "a second YAML document starts here; keep one to a file");
        }
        has_document = true;
        root->line = event_line(l);
        if (!read_node(l, root, 1)) {
            return false;
        }
    }
    return l->parser.error == YAML_NO_ERROR &&
           (root->kind == YML_MAP || YML_FAIL(l->f, root, "expected lines of 'key: value'"));
}

static bool parse(const char *text, yml_node *root, fault *f) {
    loader l = {.path = root->path, .f = f};
    if (!yaml_parser_initialize(&l.parser)) {
        return FAIL_AT(f, root->path, 0, "out of memory");
    }
    yaml_parser_set_input_string(&l.parser, (const unsigned char *)text, strlen(text));
    const bool is_read = read_stream(&l, root);
    if (l.parser.error != YAML_NO_ERROR) {
        fail_to_parse(&l, text);
    }
    for (size_t i = 0; i < l.anchor_count; i++) {
        free(l.anchors[i].name);
    }
    yaml_event_delete(&l.event);
    yaml_parser_delete(&l.parser);
    return is_read;
}

/* The path that every node points to lies behind the root, in the same block. */
static yml_node *make_root(const char *path, fault *f) {
    yml_node *root = calloc(1, sizeof *root + strlen(path) + 1);
    if (!root) {
        fault_set_at(f, path, 0, "out of memory");
        return NULL;
    }
    root->kind = YML_MAP;
    root->path = memcpy(root + 1, path, strlen(path) + 1);
    return root;
}

yml_node *yml_from_lines(line_reader *lines, fault *f) {
    char *text = lines ? lines_read_all(lines, YML_MAX_BYTES, f) : NULL;
    yml_node *root = text ? make_root(lines_name(lines), f) : NULL;
    if (root) {
        make_acceptable(text);
        if (!parse(text, root, f)) {
            yml_free(root);
            root = NULL;
        }
    }
    /* Nothing tells one code page from another, which matters outside comments. */
    if (root && lines_first_legacy(lines) > 0 && !is_ascii(root)) {
        warn_user("%s:%zu: the text is not UTF-8, and is read in the encoding Windows-1252",
                  root->path, lines_first_legacy(lines));
    }
    free(text);
    lines_close(lines);
    return root;
}

yml_node *yml_load(const char *path, fault *f) { return yml_from_lines(lines_open(path, f), f); }

yml_node *yml_parse(const char *text, const char *name, fault *f) {
    return yml_from_lines(lines_from_memory(text, strlen(text), name, f), f);
}

void yml_free(yml_node *root) {
    if (root) {
        free_contents(root);
        free(root);
    }
}
