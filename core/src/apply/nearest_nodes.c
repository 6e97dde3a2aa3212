#include "apply/nearest_nodes.h"

#include "locate/place.h"

/* The first face adds at most four more, and each later one three. */
enum { MOST_VISITS = 64, MOST_FACES = 3 * MOST_VISITS + 2, HASH_WORDS = 8 };

/* A face is as far as the farthest edge on the way to it, and a node no nearer than its face. */
typedef struct {
  double distance;
  Index face, from; /* the second is the face before it on that way */
} Visit;

/* A search that takes the nearest face first. Until it ends, all distances are squared. */
typedef struct {
  const NearestQuery *query;
  NearestNodes *found;
  int num_done, num_faces;
  Visit visit[MOST_FACES];
  uint64_t hashes[HASH_WORDS]; /* one bit for each face's number, modulo their count */
} Search;

static bool is_regular(const Search *search, Index node) {
  return !search->query->state || !(search->query->state[node] & SITE_IRREGULAR);
}

/* A point on a crease has a node on each side, which count as one. */
static bool is_known(const Search *search, Index node) {
  const Graph *graph = search->query->graph;
  const NearestNodes *found = search->found;
  bool is_listed = false;
  for (int k = 0; k < found->count; k++) is_listed |= found->node[k] == node;
  for (int k = 0; k < found->count && !is_listed && graph_is_on_edge(graph, node); k++)
    is_listed = vec_equal(graph->position[found->node[k]], graph->position[node]);
  return is_listed;
}

static void meet_node(Search *search, Index node, double of_face) {
  NearestNodes *found = search->found;
  const Vec3 point = search->query->graph->position[node];
  const double distance = greater(of_face, vec_distance2(point, search->query->point));
  if (!(distance < found->radius) || !is_regular(search, node) || is_known(search, node)) return;
  int k = index_min(found->count, MOST_NEAREST);
  found->count = k + 1;
  for (; k > 0 && distance < found->distance[k - 1]; k--)
    found->node[k] = found->node[k - 1], found->distance[k] = found->distance[k - 1];
  found->node[k] = node, found->distance[k] = distance;
  if (found->count > MOST_NEAREST) found->radius = found->distance[MOST_NEAREST];
}

/* Its visit, which is new and infinitely far if it had none. */
static Visit *find_visit(Search *search, Index face) {
  uint64_t *word = &search->hashes[face / 64 % HASH_WORDS];
  const uint64_t bit = (uint64_t)1 << face % 64;
  for (int k = *word & bit ? search->num_faces : 0; k > 0; k--)
    if (search->visit[k - 1].face == face) return &search->visit[k - 1];
  *word |= bit;
  search->visit[search->num_faces] = (Visit){INFINITY, face, NONE};
  return &search->visit[search->num_faces++];
}

static void cross_edge(Search *search, const Visit *own, Index from, Index to, Index face) {
  const NearestQuery *query = search->query;
  if (face < 0 || !is_regular(search, from) || !is_regular(search, to)) return;
  const Vec3 a = query->graph->position[from], b = query->graph->position[to];
  const Vec3 closest = vec_step(a, closest_on_edge(a, b, query->point), vec_sub(b, a));
  const double distance = greater(own->distance, vec_distance2(closest, query->point));
  if (!(distance < search->found->radius)) return;
  Visit *next = find_visit(search, face);
  if (distance < next->distance) *next = (Visit){distance, face, own->face};
}

/* The edge by which it was entered, and that edge's nodes, have been seen from the other side. */
static void visit_face(Search *search, const Visit *own) {
  const Graph *graph = search->query->graph;
  const Index begin = graph_first_corner(graph, own->face);
  const int size = graph_first_corner(graph, own->face + 1) - begin;
  const Index *node = graph->element_sites.item + begin;
  Index beyond[MAX_CORNERS];
  int entry = NONE;
  for (int k = 0; k < size; k++) {
    const Index across = graph->across[begin + k];
    beyond[k] = search->query->crosses_creases ? beyond_edge(across) : across;
    entry = beyond[k] == own->from ? k : entry;
  }
  const int num_edges = size - (own->from != NONE);
  if (own->from == NONE) entry = size - 1, meet_node(search, node[0], 0);
  for (int step = 1; step <= num_edges; step++) {
    const int k = entry + step - (entry + step < size ? 0 : size), next = k + 1 < size ? k + 1 : 0;
    if (step < num_edges) meet_node(search, node[next], own->distance);
    cross_edge(search, own, node[k], node[next], beyond[k]);
  }
}

/* False once no face is left within the radius. */
static bool visit_next_face(Search *search) {
  Visit *next = search->visit + search->num_done, *end = search->visit + search->num_faces,
        *best = next;
  if (next == end) return false;
  for (Visit *other = next + 1; other < end; other++)
    best = other->distance < best->distance ? other : best;
  const Visit own = *best;
  if (search->num_done == MOST_VISITS)
    search->found->radius = lesser(search->found->radius, own.distance);
  if (!(own.distance < search->found->radius)) return false;
  *best = *next, *next = own;
  search->num_done++;
  visit_face(search, &own);
  return true;
}

NearestNodes find_nearest_nodes(const NearestQuery *query) {
  NearestNodes found = {.radius = square(query->radius)};
  Search search;
  search.query = query, search.found = &found;
  search.num_done = search.num_faces = 0;
  memset(search.hashes, 0, sizeof search.hashes);
  find_visit(&search, query->face)->distance = 0;
  while (visit_next_face(&search)) continue;
  while (found.count > 0 && !(found.distance[found.count - 1] < found.radius)) found.count--;
  found.radius = sqrt(found.radius);
  for (int k = 0; k < found.count; k++) found.distance[k] = sqrt(found.distance[k]);
  return found;
}
