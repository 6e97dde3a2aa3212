#include "apply/nearest_nodes.h"

enum { MOST_FACES = 256 };
/* Distances that differ by this share are the same. */
static const double SAME_DISTANCE = 1e-6;

/* A search that takes the nearest face first. A face is as far as the farthest edge on the way to
 * it, and a node no nearer than its face. */
typedef struct {
  const Graph *nodes;
  const uint8_t *state;
  const SamplePoint *sample;
  double radius; /* shrinks once there are enough nodes */
  NearestNodes found;
  int num_done, num_faces;
  Index face[MOST_FACES];
  double distance[MOST_FACES];
} Search;

static bool is_regular(const Search *search, Index node) {
  return !search->state || !(search->state[node] & SITE_IRREGULAR);
}

/* A point on a crease has a node on each side, which count as one. */
static bool is_known(const Search *search, Vec3 point) {
  const Vec3 *position = search->nodes->position;
  for (int k = 0; k < 4; k++)
    if (vec_equal(position[search->sample->place.node[k]], point)) return true;
  for (int k = 0; k < search->found.count; k++)
    if (vec_equal(position[search->found.node[k]], point)) return true;
  return false;
}

static void meet_node(Search *search, Index node, double of_face) {
  const Vec3 point = search->nodes->position[node];
  const double distance = greater(of_face, sqrt(vec_distance2(point, search->sample->position)));
  if (!(distance < search->radius) || !is_regular(search, node) || is_known(search, point)) return;
  NearestNodes *found = &search->found;
  int k = index_min(found->count, MOST_NEAREST);
  found->count = k + 1;
  for (; k > 0 && distance < found->distance[k - 1]; k--)
    found->node[k] = found->node[k - 1], found->distance[k] = found->distance[k - 1];
  found->node[k] = node, found->distance[k] = distance;
  if (found->count > MOST_NEAREST) search->radius = found->distance[MOST_NEAREST];
}

static void cross_edge(Search *search, Index from, Index to, Index face, double so_far) {
  if (face == NONE || !is_regular(search, from) || !is_regular(search, to)) return;
  const Vec3 a = search->nodes->position[from], b = search->nodes->position[to];
  const Vec3 point = search->sample->position;
  const Vec3 closest = vec_step(a, closest_on_edge(a, b, point), vec_sub(b, a));
  const double distance = greater(so_far, sqrt(vec_distance2(closest, point)));
  if (!(distance < search->radius)) return;
  int k = 0;
  while (k < search->num_faces && search->face[k] != face) k++;
  if (k < search->num_faces)
    search->distance[k] = lesser(search->distance[k], distance);
  else if (k < MOST_FACES)
    search->face[k] = face, search->distance[search->num_faces++] = distance;
}

static void visit_next_face(Search *search) {
  const int next = search->num_done++;
  int best = next;
  for (int k = next + 1; k < search->num_faces; k++)
    if (search->distance[k] < search->distance[best]) best = k;
  const Index face = search->face[best];
  const double distance = search->distance[best];
  search->face[best] = search->face[next], search->distance[best] = search->distance[next];
  search->face[next] = face, search->distance[next] = distance;
  if (!(distance < search->radius)) return;
  const Lists *corners = &search->nodes->element_sites;
  const Index begin = corners->start[face], end = corners->start[face + 1];
  for (Index c = begin; c < end; c++) {
    meet_node(search, corners->item[c], distance);
    cross_edge(search, corners->item[c], corners->item[c + 1 < end ? c + 1 : begin],
               beyond_edge(search->nodes->across[c]), distance);
  }
}

NearestNodes find_nearest_nodes(const Graph *nodes, const uint8_t *state, const SamplePoint *sample,
                                double radius) {
  Search search = {nodes, state, sample, radius, .num_faces = 1, .face = {sample->place.face}};
  while (search.num_done < search.num_faces) visit_next_face(&search);
  NearestNodes *found = &search.found;
  while (found->count > 0 &&
         found->distance[found->count - 1] > (1 - SAME_DISTANCE) * search.radius)
    found->count--;
  return *found;
}
