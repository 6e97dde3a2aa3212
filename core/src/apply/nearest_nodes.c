#include "apply/nearest_nodes.h"

#include "locate/place.h"

/* The first face adds at most four more, and each later one three. */
enum { MOST_VISITS = 64, MOST_FACES = 3 * MOST_VISITS + 2 };

/* A search that takes the nearest face first. A face is as far as the farthest edge on the way to
 * it, and a node no nearer than its face. Until it ends, all distances are squared. */
typedef struct {
  const NearestQuery *query;
  NearestNodes *found;
  int num_done, num_faces;
  Index face[MOST_FACES];
  double distance[MOST_FACES];
} Search;

static bool is_regular(const Search *search, Index node) {
  return !search->query->state || !(search->query->state[node] & SITE_IRREGULAR);
}

/* A point on a crease has a node on each side, which count as one. */
static bool is_known(const Search *search, Vec3 point) {
  for (int k = 0; k < search->found->count; k++)
    if (vec_equal(search->query->graph->position[search->found->node[k]], point)) return true;
  return false;
}

static void meet_node(Search *search, Index node, double of_face) {
  NearestNodes *found = search->found;
  const Vec3 point = search->query->graph->position[node];
  const double distance = greater(of_face, vec_distance2(point, search->query->point));
  if (!(distance < found->radius) || !is_regular(search, node) || is_known(search, point)) return;
  int k = index_min(found->count, MOST_NEAREST);
  found->count = k + 1;
  for (; k > 0 && distance < found->distance[k - 1]; k--)
    found->node[k] = found->node[k - 1], found->distance[k] = found->distance[k - 1];
  found->node[k] = node, found->distance[k] = distance;
  if (found->count > MOST_NEAREST) found->radius = found->distance[MOST_NEAREST];
}

static void cross_edge(Search *search, Index from, Index to, Index across, double so_far) {
  const NearestQuery *query = search->query;
  const Index face = query->crosses_creases ? beyond_edge(across) : across;
  if (face < 0 || !is_regular(search, from) || !is_regular(search, to)) return;
  int k = 0;
  while (k < search->num_faces && search->face[k] != face) k++;
  if (k < search->num_faces && search->distance[k] <= so_far) return;
  const Vec3 a = query->graph->position[from], b = query->graph->position[to];
  const Vec3 closest = vec_step(a, closest_on_edge(a, b, query->point), vec_sub(b, a));
  const double distance = greater(so_far, vec_distance2(closest, query->point));
  if (!(distance < search->found->radius)) return;
  if (k < search->num_faces)
    search->distance[k] = lesser(search->distance[k], distance);
  else
    search->face[k] = face, search->distance[search->num_faces++] = distance;
}

/* False once no face is left within the radius. */
static bool visit_next_face(Search *search) {
  const int next = search->num_done;
  if (next == search->num_faces) return false;
  int best = next;
  for (int k = next + 1; k < search->num_faces; k++)
    if (search->distance[k] < search->distance[best]) best = k;
  const Index face = search->face[best];
  const double distance = search->distance[best];
  if (next == MOST_VISITS) search->found->radius = lesser(search->found->radius, distance);
  if (!(distance < search->found->radius)) return false;
  search->face[best] = search->face[next], search->distance[best] = search->distance[next];
  search->face[next] = face, search->distance[search->num_done++] = distance;
  const Graph *graph = search->query->graph;
  const Index *node = graph->element_sites.item;
  const Index begin = graph_first_corner(graph, face), end = graph_first_corner(graph, face + 1);
  for (Index c = begin; c < end; c++) {
    meet_node(search, node[c], distance);
    cross_edge(search, node[c], node[c + 1 < end ? c + 1 : begin], graph->across[c], distance);
  }
  return true;
}

NearestNodes find_nearest_nodes(const NearestQuery *query) {
  NearestNodes found = {.radius = square(query->radius)};
  Search search;
  search.query = query, search.found = &found;
  search.num_done = 0, search.num_faces = 1;
  search.face[0] = query->face, search.distance[0] = 0;
  while (visit_next_face(&search)) continue;
  while (found.count > 0 && !(found.distance[found.count - 1] < found.radius)) found.count--;
  found.radius = sqrt(found.radius);
  for (int k = 0; k < found.count; k++) found.distance[k] = sqrt(found.distance[k]);
  return found;
}
