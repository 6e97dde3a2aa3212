#include "simd/quadratics.h"

#include "detect/thresholds.h"
#include "simd/cholesky.h"

/* Row 0 of the batch is the site itself. */
static void make_block(Batch *restrict batch, FitBlock *restrict block) {
  memcpy(block->site, batch->site[0], sizeof block->site);
  for (int j = 1, end = batch->num_rows; j < end; j++) {
#pragma omp simd
    for (int lane = 0; lane < LANES; lane++) {
      const Index neighbor = batch->site[j][lane], own = batch->site[0][lane];
      block->row[j - 1][lane] = batch->weight[j][lane] > 0 ? neighbor : own;
    }
  }
  FOR_EACH_REGISTER {
    const Real scale = 1 / real_sqrt(EPSILON_DISTANCE * AT(batch->spacing2));
    store3(block->axis_u, lane0, real3_scale(AT3(batch->axis_u), scale));
    store3(block->axis_v, lane0, real3_scale(AT3(batch->axis_v), scale));
    Real gram[QUADRATIC_PAIRS] = {0};
    for (int j = 1; j < batch->num_rows; j++) {
      const Real u = AT(batch->u[j]) * scale, v = AT(batch->v[j]) * scale;
      const Real term[QUADRATIC_TERMS] = {u, v, u * u, u * v, v * v};
      const Real weight = 1 / (term[2] + term[4] + 1);
      UNROLL
      for (int i = 0; i < QUADRATIC_TERMS; i++) {
        UNROLL
        for (int k = 0; k <= i; k++) gram[i * (i + 1) / 2 + k] += weight * term[i] * term[k];
      }
    }
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      UNROLL
      for (int k = 0; k <= i; k++) AT(batch->factor[i][k]) = gram[i * (i + 1) / 2 + k];
    }
    decompose(batch, lane0, QUADRATIC_TERMS);
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      Real x[QUADRATIC_TERMS] = {0};
      x[i] = broadcast(1);
      solve(batch, lane0, QUADRATIC_TERMS, x);
      UNROLL
      for (int k = i; k < QUADRATIC_TERMS; k++) AT(block->inverse[k * (k + 1) / 2 + i]) = x[k];
    }
  }
}

/* What the components share of a block. */
typedef struct {
  Lanes u[MAX_STENCIL], v[MAX_STENCIL], weight[MAX_STENCIL];
  Lanes center[2 * HUB_SIZE]; /* u and v */
} Shared;

/* One coordinate of the centre of a fan's face c. The last face ends at the first row. */
INLINE Real fan_center(const Lanes *row, int lane0, int c, Mask is_last, const int face_size) {
  const Lanes *own = row + (face_size - 2) * c;
  const Real sum = AT(own[0]) + choose(is_last, AT(row[0]), AT(own[face_size - 2]));
  return face_size == 3 ? sum * (1.0 / 3) : (sum + AT(own[1])) * 0.25;
}

INLINE void find_fan_centers(const FitBlock *block, Shared *shared, const int face_size) {
  FOR_EACH_REGISTER {
    Real valence = load_integers(block->valence + lane0);
    AT(shared->u[block->num_rows]) = AT(shared->v[block->num_rows]) = broadcast(0);
    for (int c = 0; c < block->num_corners; c++) {
      const Mask is_last = (valence -= 1) == 0;
      AT(shared->center[2 * c]) = fan_center(shared->u, lane0, c, is_last, face_size);
      AT(shared->center[2 * c + 1]) = fan_center(shared->v, lane0, c, is_last, face_size);
    }
  }
}

/* The weights wait for a loop of their own, since one long chain for each row would fill the
 * processor's queues. A later block is asked for bit by bit; all at once, it would hold up the
 * loads. */
INLINE void project_block(const FitBlock *block, const Vec3 *position, Shared *shared) {
  const int num_rows = block->num_rows;
  size_t ahead = STREAM_DISTANCE;
  FOR_EACH_REGISTER {
    const Real3 origin = gather3(position, block->site + lane0);
    const Real3 axis_u = AT3(block->axis_u), axis_v = AT3(block->axis_v);
    for (int j = 0; j < num_rows; j++) {
      const Real3 d = real3_sub(gather3(position, block->row[j] + lane0), origin);
      for (int line = 0; line < WIDTH / 4; line++) prefetch_beyond(block, ahead += 64);
      AT(shared->u[j]) = real3_dot(d, axis_u), AT(shared->v[j]) = real3_dot(d, axis_v);
    }
  }
  for (int j = 0; j < num_rows; j++) {
    if (ahead < STREAM_DISTANCE + block_bytes(block)) prefetch_beyond(block, ahead += 64);
    FOR_EACH_REGISTER {
      const Real u = AT(shared->u[j]), v = AT(shared->v[j]);
      AT(shared->weight[j]) = 1 / (u * u + 1 + v * v);
    }
  }
}

INLINE void fit_field(const FitBlock *block, const Shared *shared, const Lanes *center,
                      QuadraticField field, Lanes *increment) {
  Lanes left, misfit;
  FOR_EACH_REGISTER {
    const Real own = gather(field.value, block->site + lane0);
    Real right[QUADRATIC_TERMS] = {0}, z[QUADRATIC_TERMS] = {0}, total = {0};
    for (int j = 0, end = block->num_rows; j < end; j++) {
      const Real step = (gather(field.value, block->row[j] + lane0) - own) * field.scale;
      const Real u = AT(shared->u[j]), v = AT(shared->v[j]);
      const Real f = step * AT(shared->weight[j]), fu = f * u, fv = f * v;
      total += f * step;
      right[0] += fu, right[1] += fv, right[2] += fu * u, right[3] += fu * v, right[4] += fv * v;
    }
    Real rest = total;
    UNROLL
    for (int i = 0; i < QUADRATIC_TERMS; i++) {
      UNROLL
      for (int k = 0; k < QUADRATIC_TERMS; k++)
        z[i] += AT(block->inverse[i > k ? i * (i + 1) / 2 + k : k * (k + 1) / 2 + i]) * right[k];
      rest -= z[i] * right[i];
      z[i] *= field.unit;
    }
    AT(left) = real_abs(rest) / real_max(total, broadcast(DBL_MIN));
    AT(misfit) = real_max(rest * (1 / EPSILON_DISTANCE) * field.to_misfit, broadcast(0));
    for (int c = 0, end = increment ? block->num_corners : 0; c < end; c++) {
      if (lane0 == 0) write_ahead(increment + c, 1);
      const Real u = AT(center[2 * c]), v = AT(center[2 * c + 1]);
      AT(increment[c]) = u * (z[0] + u * z[2] + v * z[3]) + v * (z[1] + v * z[4]);
    }
  }
  float unexplained[LANES];
  for (int k = 0; k < LANES; k++) unexplained[k] = sqrtf((float)left[k]);
  if (block->site[LANES - 1] - block->site[0] == LANES - 1) {
    memcpy(field.unexplained + block->site[0], unexplained, sizeof unexplained);
    memcpy(field.misfit + block->site[0], misfit, sizeof misfit);
    return;
  }
  for (int k = 0; k < LANES; k++)
    if (block->valence[k] > 0)
      field.unexplained[block->site[k]] = unexplained[k], field.misfit[block->site[k]] = misfit[k];
}

void IN_SET(apply_quadratics)(const FitBlock *block, const Vec3 *position,
                              const QuadraticField *fields, int count, Index first) {
  Shared shared;
  project_block(block, position, &shared);
  if (fields->increment && block->face_size == 3) find_fan_centers(block, &shared, 3);
  if (fields->increment && block->face_size == 4) find_fan_centers(block, &shared, 4);
  for (const QuadraticField *field = fields; field < fields + count; field++)
    fit_field(block, &shared, block->face_size > 0 ? shared.center : block_centers(block), *field,
              field->increment ? field->increment + first : NULL);
}

/* Whether each loaded stencil starts with the nodes of a closed fan, all of which have weight. */
static bool are_whole_fans(const Walker *walker, const Index *sites, int count) {
  const Graph *graph = walker->graph;
  if (graph->element_size == 0 || walker->state) return false;
  Index longest = 0;
  for (int lane = 0; lane < count; lane++) {
    const Index site = sites[lane], length = list_length(&graph->neighbors, site);
    if (length != list_length(&graph->site_elements, site) * (graph->element_size - 2) ||
        graph_is_on_edge(graph, site))
      return false;
    longest = index_max(longest, length);
  }
  Lanes least = {1, 1, 1, 1, 1, 1, 1, 1};
  for (int j = 1; j <= longest; j++)
    for (int lane = 0; lane < LANES; lane++)
      least[lane] = lesser(least[lane], walker->workspace->batch.weight[j][lane]);
  for (int lane = 0; lane < count; lane++)
    if (least[lane] == 0) return false;
  return true;
}

static void store_centers(const Graph *graph, int count, FitBlock *block) {
  Lanes *center = block_centers(block);
  memset(center, 0, 2 * (size_t)block->num_corners * sizeof *center);
  for (int lane = 0; lane < count; lane++) {
    const Index site = block->site[lane];
    const Index *element = graph->site_elements.item + graph->site_elements.start[site];
    for (int c = 0; c < block->valence[lane]; c++) {
      if (graph_is_hub_element(graph, element[c])) continue;
      const Vec3 d = vec_sub(graph_element_center(graph, element[c]), graph->position[site]);
      center[2 * c][lane] = vec_dot(d, lanes_vector(block->axis_u, lane));
      center[2 * c + 1][lane] = vec_dot(d, lanes_vector(block->axis_v, lane));
    }
  }
}

FitBlock *IN_SET(build_quadratics)(Walker *walker, const Index *sites, int count, int num_corners,
                                   Arena *arena) {
  const Graph *graph = walker->graph;

  int half_rings[LANES];
  IndexLanes valence = {0};
  for (int lane = 0; lane < count; lane++) {
    half_rings[lane] = WALF_HALF_RINGS;
    valence[lane] = list_length(&graph->site_elements, sites[lane]);
  }
  for (;;) {
    for (int lane = 0; lane < count; lane++)
      plan_site(&walker->workspace->stencils, lane, sites[lane],
                can_have_quadratic(walker, sites[lane]) ? half_rings[lane] : 0);
    Batch *batch = IN_SET(project_lanes)(walker, NULL, count, 0, NULL);
    FitBlock sizes;
    sizes.num_rows = batch->num_rows - 1;
    sizes.num_corners = num_corners;
    sizes.face_size = are_whole_fans(walker, sites, count) ? graph->element_size : 0;
    FitBlock *block = arena_allocate(arena, block_bytes(&sizes));
    if (!block) return NULL;
    write_ahead(block, block_bytes(&sizes));
    block->num_rows = sizes.num_rows, block->num_corners = sizes.num_corners,
    block->face_size = sizes.face_size;
    memcpy(block->valence, valence, sizeof valence);
    make_block(batch, block);
    if (block->face_size == 0) store_centers(graph, count, block);
    bool has_grown = false;
    for (int lane = 0; lane < count; lane++) {
      if (batch->worst_pivot[lane] >= LEAST_WALF_PIVOT && batch->count[lane] >= FEWEST_WALF_SITES)
        continue;
      block->inverse[0][lane] = NAN;
      if (batch->count[lane] <= 1 || half_rings[lane] == LAST_WALF_HALF_RINGS) continue;
      half_rings[lane]++;
      has_grown = true;
    }
    if (!has_grown) return block;
    arena_give_back(arena, block_bytes(block));
  }
}
