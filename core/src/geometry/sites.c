#include "geometry/sites.h"

#include "base/order.h"

enum { CELLS_PER_CHUNK = 1024 };

WlsenorStatus require_location(Call *call, WlsenorLocation location) {
  REQUIRE_ARGUMENT(call, (unsigned)location <= WLSENOR_CELL_SAMPLES,
                   "The location is %d. Use a WlsenorLocation.", (int)location);
  return WLSENOR_OK;
}

WlsenorStatus require_faces(Call *call, const Surface *surface, const char *role) {
  REQUIRE(call, surface->has_faces, WLSENOR_INVALID_MESH,
          "The %s has no surface cells with area. Give it triangles, quadrilaterals or polygons.",
          role);
  return WLSENOR_OK;
}

FitOrigin sites_origin(const Sites *sites, const Place *place, Vec3 position) {
  if (!sites_are_cells(sites)) return origin_at_place(&sites->graph, place, position);
  const Index site = sites->face_site[place->face];
  return (FitOrigin){.position = position,
                     .normal = sites->graph.normal[site],
                     .interpolant = interpolant_at(site)};
}

/* The cells that have faces become sites, in the faces' order or a lattice's. */
static WlsenorStatus number_cells(Call *call, Pool *pool, const Shape *shape, Sites *sites) {
  const Surface *surface = sites->surface;
  const Index num_faces = surface->nodes.num_elements;
  Graph *graph = &sites->graph;
  Index *number;
  ALLOCATE_ZEROED(&call->scratch, number, surface->num_cells);
  ALLOCATE(pool, sites->face_site, num_faces);
  ALLOCATE(pool, graph->site_tuple, index_min(num_faces, surface->num_cells));
  for (Index f = 0; f < num_faces; f++) {
    const Index cell = surface->face_cell[f];
    if (number[cell] == 0) {
      graph->site_tuple[graph->num_sites] = cell;
      number[cell] = ++graph->num_sites;
    }
    sites->face_site[f] = number[cell] - 1;
  }
  pool_free(&call->scratch, number);
  if (sites->location == WLSENOR_CELL_AVERAGES && graph->num_sites == num_faces)
    TRY(lattice_find(call, pool, shape, sites->face_site, &sites->lattice));
  for (Index f = 0; f < num_faces && sites_form_lattice(sites); f++)
    graph->site_tuple[sites->face_site[f]] = surface->face_cell[f];
  graph->num_tuples = surface->num_cells;
  graph->twins = surface->twin_cells;
  graph->has_height_term = surface->nodes.has_height_term;
  return group_by(pool, sites->face_site, num_faces, graph->num_sites, &sites->site_faces);
}

/* Each node's fan of faces becomes an element, with one corner for each cell in it. */
static WlsenorStatus link_cells(Call *call, Pool *pool, Sites *sites) {
  const Graph *nodes = &sites->surface->nodes;
  const Lists *fans = &nodes->site_elements;
  Graph *graph = &sites->graph;
  Index *corner_node, count = 0;
  graph->num_elements = nodes->num_sites;
  graph->element_hangs = nodes->site_hangs;

  ALLOCATE(pool, graph->element_sites.start, nodes->num_sites + 1);
  ALLOCATE(pool, graph->element_sites.item, fans->start[nodes->num_sites]);
  ALLOCATE(pool, graph->across, fans->start[nodes->num_sites]);
  ALLOCATE(&call->scratch, corner_node, fans->start[nodes->num_sites]);
  for (Index n = 0; n < nodes->num_sites; n++) {
    const Index first = graph->element_sites.start[n] = count;
    for (Index i = fans->start[n]; i < fans->start[n + 1]; i++) {
      /* The fan goes on across the edge that ends at the node. */
      const Index face = fans->item[i], corner = graph_corner(nodes, i);
      const Index *start = nodes->element_sites.start + face;
      const Index edge = corner > start[0] ? corner - 1 : start[1] - 1, next = nodes->across[edge];
      const bool is_last = i + 1 == fans->start[n + 1];
      if (next >= 0 && sites->face_site[next] == sites->face_site[face] &&
          !(is_last && count == first))
        continue;
      graph->element_sites.item[count] = sites->face_site[face];
      graph->across[count] = next >= 0 ? nodes->element_sites.item[edge] : EDGE_OPEN;
      corner_node[count++] = n;
    }
  }
  graph->element_sites.start[nodes->num_sites] = count;
  TRY(group_by(pool, graph->element_sites.item, count, graph->num_sites, &graph->site_elements));
  ALLOCATE(pool, graph->site_corner, count);
  for (Index i = 0; i < count; i++) {
    const Index corner = graph->site_elements.item[i], node = corner_node[corner];
    graph->site_elements.item[i] = node;
    graph->site_corner[i] = (uint8_t)(corner - graph->element_sites.start[node]);
    graph->has_hub_elements |= list_length(&graph->element_sites, node) > HUB_SIZE;
  }
  pool_free(&call->scratch, corner_node);
  return graph_link_neighbors(call, pool, graph);
}

typedef struct {
  Sites *sites;
  const Shape *shape;
  int degree;
} Measuring;

Vec3 sites_mean_of_nodes(const Sites *sites, Index site) {
  const Lists *nodes = &sites->graph.site_elements;
  Vec3 sum = {0, 0, 0};
  Index count = 0;
  for (Index i = nodes->start[site]; i < nodes->start[site + 1]; i++) {
    if (surface_is_joint(sites->surface, sites->graph.site_tuple[site], nodes->item[i])) continue;
    sum = vec_add(sum, sites->surface->nodes.position[nodes->item[i]]);
    count++;
  }
  return count > 0 ? vec_scale(sum, 1.0 / count)
                   : sites->surface->nodes.position[nodes->item[nodes->start[site]]];
}

static Index nearest_face(const Sites *sites, Index site, Vec3 point) {
  const Lists *faces = &sites->site_faces;
  Index best = faces->item[faces->start[site]];
  for (Index i = faces->start[site] + 1; i < faces->start[site + 1]; i++) {
    const Graph *nodes = &sites->surface->nodes;
    if (vec_distance2(graph_element_center(nodes, faces->item[i]), point) <
        vec_distance2(graph_element_center(nodes, best), point))
      best = faces->item[i];
  }
  return best;
}

static void measure_cell(const Measuring *job, Index site) {
  Sites *sites = job->sites;
  QuadraturePoint spare[2 * MAX_RULE_POINTS], *kept = NULL;
  if (sites->rules.start) kept = sites->rules.point + sites->rules.start[site];
  const Vec3 mean = sites_mean_of_nodes(sites, site);
  Vec3 moment = {0, 0, 0}, normal = {0, 0, 0};
  double area = 0;
  Index used = 0;
  for (Index i = sites->site_faces.start[site]; i < sites->site_faces.start[site + 1]; i++) {
    const Index face = sites->site_faces.item[i];
    const Facet facet = surface_facet(sites->surface, face);
    normal = vec_add(normal, surface_area_vector(sites->surface, face, &facet));
    QuadraturePoint *rule = kept ? kept + used : spare;
    const int size = shape_make_face_rule(job->shape, face, job->degree, rule);
    for (int q = 0; q < size; q++) {
      area += rule[q].weight;
      moment = vec_step(moment, rule[q].weight, vec_sub(rule[q].position, mean));
    }
    used += size;
  }
  for (Index q = 0; kept && q < used; q++) kept[q].weight /= area;
  const bool is_average = sites->location == WLSENOR_CELL_AVERAGES && area > 0;
  const Vec3 center = is_average ? vec_step(mean, 1 / area, moment) : mean;
  const Index face = nearest_face(sites, site, center);
  /* A cell that closes on itself, as a strip may, has no normal of its own. */
  normal =
      vec_norm(normal) > area / 4 ? vec_unit(normal) : surface_face_normal(sites->surface, face);
  sites->area[site] = area;
  sites->weight[site] = surface_owns_cell(sites->surface, sites->graph.site_tuple[site]) ? area : 0;
  sites->graph.normal[site] = normal;
  sites->graph.position[site] = shape_lift(job->shape, face, center, normal);
}

static WlsenorStatus measure_span(void *context, Span span) {
  for (Index site = span.begin; site < span.end; site++) measure_cell(context, site);
  return WLSENOR_OK;
}

static WlsenorStatus reserve_rules(Call *call, Pool *pool, int degree, Sites *sites) {
  const Graph *nodes = &sites->surface->nodes;
  const Index num_sites = sites->graph.num_sites, size = count_rule_points(degree);
  const Index triangles = nodes->element_sites.start[nodes->num_elements] - 2 * nodes->num_elements;
  REQUIRE(call, triangles <= INT32_MAX / size, WLSENOR_TOO_LARGE,
          "The cells make %d triangles; for averages of this degree the limit is %d. Remap the "
          "mesh in parts.",
          triangles, INT32_MAX / size);
  ALLOCATE_ZEROED(pool, sites->rules.start, num_sites + 1);
  for (Index f = 0; f < nodes->num_elements; f++)
    sites->rules.start[sites->face_site[f] + 1] +=
        size * (list_length(&nodes->element_sites, f) - 2);
  lengths_to_starts(sites->rules.start, num_sites);
  ALLOCATE(pool, sites->rules.point, sites->rules.start[num_sites]);
  return WLSENOR_OK;
}

/* A cell of a lattice's row at longitude 0, about the sphere's centre. */
typedef struct {
  Vec3 position, normal;
} RowCell;

/* Returns the size of the rule. */
static int measure_row(const Shape *shape, const Zone *zone, int degree, QuadraturePoint *rule,
                       RowCell *cell) {
  const bool is_triangle = zone->band.low == -1 || zone->band.high == 1;
  const int count = (is_triangle ? 1 : 2) * count_rule_points(degree);
  const double area = zone_area(zone), radius = shape->sphere.radius;
  zone_make_rule(zone, count, rule);
  Vec3 mean = {0, 0, 0};
  for (QuadraturePoint *q = rule; q < rule + count; q++) {
    *q = (QuadraturePoint){vec_scale(q->position, radius), q->weight / area};
    mean = vec_step(mean, q->weight, q->position);
  }
  Facet facet = {.count = 4};
  zone_list_corners(zone, facet.corner);
  *cell = (RowCell){vec_scale(vec_unit(mean), radius), vec_unit(facet_area_vector(&facet))};
  return count;
}

static WlsenorStatus measure_lattice(Call *call, Pool *pool, const Shape *shape, int degree,
                                     Sites *sites) {
  const Lattice *lattice = &sites->lattice;
  const Surface *surface = sites->surface;
  CellRules rules = {NULL, NULL, lattice->spot, lattice->turn, shape->sphere.center};
  RowCell *cells;
  ALLOCATE(&call->scratch, cells, lattice->num_rows);
  ALLOCATE_ZEROED(pool, rules.start, lattice->num_rows + 1);
  ALLOCATE(pool, rules.point, lattice->num_rows * 2 * count_rule_points(degree));
  for (Index row = 0; row < lattice->num_rows; row++) {
    const Zone zone = lattice_zone(lattice, row);
    rules.start[row + 1] =
        rules.start[row] +
        measure_row(shape, &zone, degree, rules.point + rules.start[row], cells + row);
  }
  if (degree > 0) sites->rules = rules;
  PARALLEL_FOR(call, surface->nodes.num_elements)
  for (Index f = 0; f < surface->nodes.num_elements; f++) {
    const Index site = sites->face_site[f];
    const RowCell cell = cells[lattice->spot[site].row];
    const Turn turn = lattice->turn[lattice->spot[site].column];
    const Zone zone = shape_zone(shape, f);
    const Facet facet = surface_facet(surface, f);
    const Vec3 normal = vec_turn(cell.normal, turn);
    sites->area[site] = square(shape->sphere.radius) * zone_area(&zone);
    sites->weight[site] = surface_owns_face(surface, f) ? sites->area[site] : 0;
    sites->graph.position[site] = vec_add(rules.center, vec_turn(cell.position, turn));
    sites->graph.normal[site] =
        vec_scale(normal, copysign(1, vec_dot(normal, surface_area_vector(surface, f, &facet))));
  }
  return WLSENOR_OK;
}

WlsenorStatus sites_build(Call *call, Pool *pool, const Surface *surface, const Shape *shape,
                          WlsenorLocation location, int degree, Sites *sites) {
  *sites = (Sites){.surface = surface, .location = location};
  if (!sites_are_cells(sites)) {
    sites->graph = surface->nodes;
    sites->weight = surface->node_area;
    return WLSENOR_OK;
  }
  sites->are_zones = shape->has_zones;
  TRY(number_cells(call, pool, shape, sites));
  TRY(link_cells(call, pool, sites));
  const Index count = sites->graph.num_sites;
  ALLOCATE(pool, sites->area, count);
  sites->weight = sites->area;
  if (surface->cell_is_ghost) ALLOCATE(pool, sites->weight, count);
  ALLOCATE(pool, sites->graph.position, count);
  ALLOCATE(pool, sites->graph.normal, count);
  if (sites_form_lattice(sites)) return measure_lattice(call, pool, shape, degree, sites);
  if (location == WLSENOR_CELL_AVERAGES && degree > 0)
    TRY(reserve_rules(call, pool, degree, sites));
  Measuring job = {sites, shape, degree};
  return call_parallel(call, count, CELLS_PER_CHUNK, measure_span, &job);
}

static WlsenorStatus measure_cells(Call *call, const Surface *surface, Vec3 *centers,
                                   double *areas) {
  REQUIRE_ARGUMENT(call, surface, "surface is NULL. Create it first.");
  for (Index cell = 0; cell < surface->num_cells; cell++) {
    if (centers) centers[cell] = (Vec3){NAN, NAN, NAN};
    if (areas) areas[cell] = 0;
  }
  if (surface->nodes.num_elements == 0) return WLSENOR_OK;
  TRY(call_phase(call, "Measuring cells", 1));
  Shape shape;
  Sites sites;
  TRY(shape_build(call, surface, surface->sphere, &shape));
  TRY(sites_build(call, &call->scratch, surface, &shape, WLSENOR_CELL_SAMPLES, 0, &sites));
  for (Index site = 0; site < sites.graph.num_sites; site++) {
    if (centers) centers[sites.graph.site_tuple[site]] = sites.graph.position[site];
    if (areas) areas[sites.graph.site_tuple[site]] = sites.area[site];
  }
  twins_copy(surface->twin_cells, centers, sizeof *centers);
  twins_copy(surface->twin_cells, areas, sizeof *areas);
  return WLSENOR_OK;
}

WlsenorStatus wlsenor_surface_measure_cells(const WlsenorSurface *surface, WlsenorCall *caller,
                                            double *centers, double *areas) {
  Call call;
  WlsenorStatus status = call_begin(&call, caller);
  if (status == WLSENOR_OK) status = measure_cells(&call, surface, (Vec3 *)centers, areas);
  return call_end(&call, status);
}
