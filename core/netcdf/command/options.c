#include "command/options.h"

#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/words.h"

typedef enum { HEADING, FLAG, INTEGER, NUMBER, TEXT, LIST, CHOICE, BOUNDS, REGION, ACTION } Kind;
enum { FOR_REMAP = 1, FOR_WEIGHTS = 2, FOR_BOTH = 3 };

typedef struct {
  const char *name, *argument;
  Kind kind;
  int commands;
  size_t place; /* in the request */
  const char *help;
  const char *choices; /* in the order of their enumerators */
} Option;

#define AT(member) offsetof(Request, member)
#define SETTING(member) AT(settings.member)

// clang-format off
static const Option OPTIONS[] = {
  {"Grids", NULL, HEADING, 0, 0, NULL, NULL},
  {"to", "GRID", TEXT, FOR_BOTH, SETTING(target),
   "a netCDF file; a spacing in degrees such as 1x1 or\n"
   "2.5x2, longitude first; or gaussian:N, cubed:N,\nicosahedral:N, triangles:N", NULL},
  {"region", "W,E,S,N", REGION, FOR_BOTH, 0, "the part of the globe that a spacing covers", NULL},
  {"grid", "FILE", TEXT, FOR_BOTH, SETTING(source_grid), "the file that holds the grid of IN", NULL},
  {"cell-values", "KIND", CHOICE, FOR_BOTH, SETTING(setup.location),
   "averages (default), or samples at the centres", ". averages samples"},

  {"Method", NULL, HEADING, 0, 0, NULL, NULL},
  {"method", "NAME", CHOICE, FOR_BOTH, SETTING(setup.method),
   "wls-eno (default), wls, linear, nearest, area-average",
   "wls-eno wls linear nearest area-average"},
  {"degree", "N", INTEGER, FOR_BOTH, SETTING(setup.degree), "of the fits, 1 to 6 (4)", NULL},
  {"bounds", "KIND", BOUNDS, FOR_REMAP, SETTING(apply.bounds),
   "natural (default), near-discontinuities,\nsource-range, containing-cell, or LOW,HIGH",
   "near-discontinuities source-range containing-cell"},
  {"conserve", NULL, INTEGER, FOR_REMAP, SETTING(setup.conserve),
   "keep the integrals of points and samples too", NULL},
  {"integral", "KIND", CHOICE, FOR_REMAP, SETTING(setup.integral),
   "what that keeps: curved-surface (default), flat-faces", "curved-surface flat-faces"},

  {"Coasts and edges", NULL, HEADING, 0, 0, NULL, NULL},
  {"minimum-coverage", "X", NUMBER, FOR_BOTH, SETTING(setup.minimum_coverage),
   "the share of a target that must have data (0.5)", NULL},
  {"normalization", "KIND", CHOICE, FOR_BOTH, SETTING(setup.normalization),
   "covered-area (default), whole-cell", "covered-area whole-cell"},
  {"extrapolate", "KIND", CHOICE, FOR_BOTH, SETTING(setup.extrapolation),
   "none (default), nearest", "none nearest"},
  {"maximum-distance", "X", NUMBER, FOR_BOTH, SETTING(setup.maximum_distance),
   "from the source, in radii of the Earth (automatic)", NULL},
  {"missing-value", "X", NUMBER, FOR_BOTH, SETTING(missing_value),
   "a stored value that IN fails to declare as missing", NULL},

  {"Variables (lists have commas)", NULL, HEADING, 0, 0, NULL, NULL},
  {"variables", "LIST", LIST, FOR_REMAP, SETTING(variables), "remap only these", NULL},
  {"vector", "EAST,NORTH", LIST, FOR_REMAP, SETTING(vectors), "two components of a vector", NULL},
  {"sum", "LIST", LIST, FOR_REMAP, SETTING(sums), "amounts, whose sums are kept", NULL},
  {"class", "LIST", LIST, FOR_REMAP, SETTING(classes), "codes, which are never averaged", NULL},
  {"angle", "LIST", LIST, FOR_REMAP, SETTING(angles), "directions in degrees", NULL},
  {"interpolate-integers", NULL, FLAG, FOR_REMAP, SETTING(interpolate_integers),
   "take integers without units for measurements", NULL},

  {"Output", NULL, HEADING, 0, 0, NULL, NULL},
  {"coverage", NULL, FLAG, FOR_REMAP, SETTING(coverage), "add NAME_coverage", NULL},
  {"error-estimate", NULL, FLAG, FOR_REMAP, SETTING(error_estimate), "add NAME_error", NULL},
  {"indicators", NULL, FLAG, FOR_REMAP, SETTING(indicators),
   "add NAME_alpha, _beta, _marker, _kind and _strength", NULL},
  {"double", NULL, FLAG, FOR_REMAP, SETTING(double_precision), "write doubles", NULL},
  {"fill-value", "X", NUMBER, FOR_REMAP, SETTING(fill_value), "the _FillValue of real variables", NULL},
  {"deflate", "N", INTEGER, FOR_REMAP, SETTING(deflate), "compress, at level 1 to 9", NULL},

  {"Weights only", NULL, HEADING, 0, 0, NULL, NULL},
  {"mask", "NAME", TEXT, FOR_WEIGHTS, SETTING(mask),
   "the variable whose missing cells get no weight, or\nnone (the first variable)", NULL},
  {"mask-level", "N", INTEGER, FOR_WEIGHTS, AT(mask_level), "the slab of it to look at (0)", NULL},

  {"Tuning, as in the ParaView filter", NULL, HEADING, 0, 0, NULL, NULL},
  {"weights", "NAME", CHOICE, FOR_BOTH, SETTING(setup.weights),
   "buhmann (default), inverse-distance, wu, wendland", "buhmann inverse-distance wu wendland"},
  {"sigma", "X", NUMBER, FOR_BOTH, SETTING(setup.sigma), "where they reach zero (automatic)", NULL},
  {"eno-degree", "N", INTEGER, FOR_REMAP, SETTING(apply.eno_degree), "beside a jump, 1 to 3 (2)", NULL},
  {"c0", "X", NUMBER, FOR_REMAP, SETTING(apply.c0), "the ENO weights' term for jumps (1)", NULL},
  {"c1", "X", NUMBER, FOR_REMAP, SETTING(apply.c1), "and for kinks (0.05)", NULL},
  {"detector", "NAME", CHOICE, FOR_REMAP, SETTING(detection.detector),
   "robust (default), published", "robust published"},
  {"minimum-strength", "X", NUMBER, FOR_REMAP, SETTING(detection.minimum_strength),
   "the smallest feature to mark (0.005)", NULL},
  {"kappa", "X", NUMBER, FOR_REMAP, SETTING(detection.kappa), "the threshold on beta (0.3)", NULL},
  {"c-local", "X", NUMBER, FOR_REMAP, SETTING(detection.c_local),
   "that on alpha, against the local range (0.5)", NULL},
  {"c-global", "X", NUMBER, FOR_REMAP, SETTING(detection.c_global),
   "and against the global range (0.05)", NULL},
  {"merge-tolerance", "X", NUMBER, FOR_BOTH, SETTING(surface.merge_tolerance),
   "for welding corners, as a share of a cell (0.001)", NULL},

  {"Running", NULL, HEADING, 0, 0, NULL, NULL},
  {"threads", "N", INTEGER, FOR_BOTH, AT(num_threads), "(OMP_NUM_THREADS, or all)", NULL},
  {"bands", "N", INTEGER, FOR_REMAP, SETTING(bands),
   "take a latitude-longitude source in so many parts,\nto save memory (by its size)", NULL},
  {"quiet", NULL, FLAG, FOR_BOTH, AT(is_quiet), "print only warnings and errors", NULL},
  {"help", NULL, ACTION, FOR_BOTH, SHOW_HELP, "print this", NULL},
  {"version", NULL, ACTION, FOR_BOTH, SHOW_VERSION, "print the version", NULL}};
// clang-format on

void options_print_help(void) {
  enum { COLUMN = 26 };
  puts("Usage: wlsenor remap IN.nc OUT.nc --to GRID [OPTIONS]\n"
       "       wlsenor weights IN.nc OUT.nc --to GRID [OPTIONS]\n\n"
       "remap takes every variable, level and step of IN to another grid.\n"
       "weights writes the linear operator, for NCO, CDO and xESMF.");
  for (const Option *option = OPTIONS; option < OPTIONS + LENGTH(OPTIONS); option++) {
    if (option->kind == HEADING) {
      printf("\n%s:\n", option->name);
      continue;
    }
    int used = printf("  --%s %s", option->name, option->argument ? option->argument : "");
    for (const char *line = option->help; *line; used = 0) {
      const int length = (int)strcspn(line, "\n");
      printf("%*s%.*s\n", COLUMN - used, "", length, line);
      line += length + (line[length] != '\0');
    }
  }
  puts("\n`man wlsenor` says more.");
}

static bool parse_numbers(const char *text, int count, double *numbers) {
  for (int k = 0; k < count; k++) {
    char *end;
    numbers[k] = strtod(text, &end);
    if (end == text || isnan(numbers[k]) || *end != (k < count - 1 ? ',' : '\0')) return false;
    text = end + 1;
  }
  return true;
}

static bool parse_choice(const char *choices, const char *text, int *index) {
  char choice[WORD_SIZE];
  for (int k = 0; words_next(&choices, choice); k++) {
    if (strcmp(choice, text) != 0 || strcmp(choice, ".") == 0) continue;
    *index = k;
    return true;
  }
  return false;
}

static bool parse_bounds(const Option *option, const char *text, ClimateSettings *settings) {
  int kind = WLSENOR_BOUNDS_NEAR_DISCONTINUITIES;
  settings->natural_bounds = strcmp(text, "natural") == 0;
  if (parse_numbers(text, 2, settings->apply.bounds_range))
    kind = WLSENOR_BOUNDS_CUSTOM;
  else if (!settings->natural_bounds && !parse_choice(option->choices, text, &kind))
    return false;
  settings->apply.bounds = (WlsenorBounds)kind;
  return true;
}

static bool extend_list(Job *job, const char **list, const char *text) {
  const size_t size = (*list ? strlen(*list) : 0) + strlen(text) + sizeof ",...";
  char *longer;
  ALLOCATE(job, longer, size);
  if (*list) words_append(longer, size, ",", *list);
  words_append(longer, size, ",", text);
  *list = longer;
  return true;
}

static bool take_option(Job *job, const Option *option, const char *text, Request *request) {
  void *place = (char *)request + option->place;
  double number = 1;
  bool is_understood = true;
  switch (option->kind) {
  case FLAG:
    *(bool *)place = true;
    break;
  case INTEGER:
    is_understood = !option->argument || (parse_numbers(text, 1, &number) &&
                                          number == floor(number) && fabs(number) <= INT_MAX);
    if (is_understood) *(int *)place = (int)number;
    break;
  case NUMBER:
    is_understood = parse_numbers(text, 1, place);
    break;
  case TEXT:
    *(const char **)place = text;
    break;
  case LIST:
    return extend_list(job, place, text);
  case CHOICE:
    is_understood = parse_choice(option->choices, text, place);
    break;
  case BOUNDS:
    is_understood = parse_bounds(option, text, &request->settings);
    break;
  case REGION:
    is_understood = parse_numbers(text, 4, request->region);
    request->settings.region = request->region;
    break;
  default:
    break;
  }
  const char *wanted = option->choices           ? option->help
                       : option->kind == INTEGER ? "a whole number"
                       : option->kind == NUMBER  ? "a number"
                                                 : "four numbers with commas";
  REQUIRE(job, is_understood, "--%s cannot be '%s'. Give %s.", option->name, text, wanted);
  return true;
}

/* Quoted so that a shell would give the same words back. */
static bool record_history(Job *job, int count, char **words, ClimateSettings *settings) {
  static const char plain[] =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=,.:/";
  size_t size = strlen(wlsenor_version()) + sizeof "wlsenor # ";
  for (int w = 1; w < count; w++) size += 4 * strlen(words[w]) + sizeof " ''";
  char *line;
  ALLOCATE(job, line, size + 1);
  settings->history = line;
  line = stpcpy(line, "wlsenor");
  for (int w = 1; w < count; w++) {
    const bool is_plain = *words[w] && !words[w][strspn(words[w], plain)];
    line = stpcpy(line, is_plain ? " " : " '");
    for (const char *c = words[w]; *c; c++)
      line = *c == '\'' ? stpcpy(line, "'\\''") : stpcpy(line, (char[]){*c, '\0'});
    line = stpcpy(line, is_plain ? "" : "'");
  }
  stpcpy(stpcpy(line, " # "), wlsenor_version());
  return true;
}

static bool take_arguments(Job *job, int count, char **words, const bool *is_given,
                           Request *request) {
  ClimateSettings *settings = &request->settings;
  REQUIRE(job, count > 0, "The command is missing. Give remap or weights.");
  const bool is_remap = strcmp(words[0], "remap") == 0;
  REQUIRE(job, is_remap || strcmp(words[0], "weights") == 0,
          "There is no command '%s'. Give remap or weights.", words[0]);
  request->action = is_remap ? REMAP : EXPORT_WEIGHTS;
  REQUIRE(job, count == 3, "%s takes two files, and got %d. Give the input and the output.",
          words[0], count - 1);
  settings->input = words[1];
  settings->output = words[2];
  settings->mask_level = request->mask_level;
  REQUIRE(job, settings->target, "The target is missing. Add --to 1x1, or --to with a file.");
  REQUIRE(job, settings->deflate >= 0 && settings->deflate <= 9,
          "--deflate cannot be %d. Give 0 to 9.", settings->deflate);
  for (int k = 0; k < LENGTH(OPTIONS); k++)
    REQUIRE(job, !is_given[k] || OPTIONS[k].commands & (is_remap ? FOR_REMAP : FOR_WEIGHTS),
            "--%s does not apply to %s. Leave it out.", OPTIONS[k].name, words[0]);
  return true;
}

bool options_parse(Job *job, int count, char **words, Request *request) {
  enum { FIRST_CODE = 256 };
  *request = (Request){.settings = climate_default_settings()};
  TRY(record_history(job, count, words, &request->settings));
  struct option table[LENGTH(OPTIONS) + 1] = {{0}};
  bool is_given[LENGTH(OPTIONS)] = {false};
  for (int k = 0, used = 0; k < LENGTH(OPTIONS); k++)
    if (OPTIONS[k].kind != HEADING)
      table[used++] =
          (struct option){OPTIONS[k].name, OPTIONS[k].argument != NULL, NULL, FIRST_CODE + k};
  for (int code; (code = getopt_long(count, words, ":h", table, NULL)) != -1;) {
    if (code == 'h') return true;
    REQUIRE(job, code != ':', "%s needs a value. Give one.", words[optind - 1]);
    const char letter[] = {'-', (char)optopt, '\0'};
    REQUIRE(job, code >= FIRST_CODE, "The option %s is not understood. Check its spelling.",
            optopt > 0 && optopt < FIRST_CODE ? letter : words[optind - 1]);
    const Option *option = &OPTIONS[code - FIRST_CODE];
    if (option->kind == ACTION) {
      request->action = option->place;
      return true;
    }
    is_given[code - FIRST_CODE] = true;
    TRY(take_option(job, option, optarg ? optarg : "", request));
  }
  return take_arguments(job, count - optind, words + optind, is_given, request);
}
