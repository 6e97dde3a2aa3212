#include "CachedSurface.h"

namespace wlseno {

bool CachedSurface::Keep(const Blocks &blocks, const WlsenorSurfaceOptions &options) {
  if (this->Stamp.Update(blocks) || options.feature_angle != this->Options.feature_angle ||
      options.merge_tolerance != this->Options.merge_tolerance) {
    this->Surface.reset();
  }
  this->Options = options;
  return this->Surface != nullptr;
}

std::unique_ptr<FlatMesh> CachedSurface::Flatten(const Blocks &blocks) const {
  if (blocks.empty()) {
    throw Failure(Text(this->Name, " is empty: it has no points. Check its reader and the filters "
                                   "that lead to it."));
  }
  std::unique_ptr<FlatMesh> flat;
  try {
    flat = std::make_unique<FlatMesh>(blocks, this->MeshRole);
  } catch (const Failure &failure) {
    throw Failure(Text(this->Name, ": ", failure.what()));
  }
  if (this->MeshRole == Role::Destination || flat->Mesh.num_faces > 0) return flat;
  if (flat->HasVolumeCells) {
    throw Failure(Text(this->Name, " is a volume, and this filter works on surfaces. Apply "
                                   "Extract Surface or Slice to it first."));
  }
  throw NoSurface(Text(this->Name, " has no surface cells: only points, lines, or ghost and "
                                   "blanked cells. Give it faces, for example with Delaunay 2D."));
}

void CachedSurface::Build(const Blocks &blocks, Execution &execution, double progressShare) {
  if (!this->Surface) {
    const std::unique_ptr<FlatMesh> flat = this->Flatten(blocks);
    WlsenorSurface *surface = nullptr;
    execution.Call(this->Name, progressShare, [&](WlsenorCall *call) {
      return wlsenor_surface_create(&flat->Mesh, &this->Options, call, &surface);
    });
    this->Surface.reset(surface, wlsenor_surface_destroy);
    this->GhostTwins = std::move(flat->GhostTwins);
    this->HasVolumeCells = flat->HasVolumeCells;
    ++this->NumberOfBuilds;
  }
  if (this->MeshRole == Role::Source && this->HasVolumeCells) {
    execution.Warn(Text(this->Name, " also has volume cells, which are ignored. To use their "
                                    "boundary, apply Extract Surface first."));
  }
}

} // namespace wlseno
