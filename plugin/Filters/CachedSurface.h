#ifndef wlseno_CachedSurface_h
#define wlseno_CachedSurface_h

#include "Execution.h"
#include "FlatMesh.h"
#include "GeometryStamp.h"

#include <memory>

namespace wlseno {

/// Shared, because the core's remaps and detectors need their surfaces for as long as they live.
using SurfacePointer = std::shared_ptr<const WlsenorSurface>;

/// The core's surface for one input of a filter, kept while its geometry and options stay.
class CachedSurface {
public:
  /// The name is what messages call the input.
  CachedSurface(Role role, const char *name) : MeshRole(role), Name(name) {}

  /// Lets go of the surface if it does not suit the arguments. Returns whether one is still held.
  bool Keep(const Blocks &blocks, const WlsenorSurfaceOptions &options);

  /// Makes the surface for the arguments of the last Keep, unless it is held.
  void Build(const Blocks &blocks, Execution &execution, double progressShare);

  const SurfacePointer &Get() const { return this->Surface; }
  const Twins &GetGhostTwins() const { return this->GhostTwins; }
  int GetNumberOfBuilds() const { return this->NumberOfBuilds; }

private:
  std::unique_ptr<FlatMesh> Flatten(const Blocks &blocks) const;

  Role MeshRole;
  const char *Name;
  GeometryStamp Stamp;
  WlsenorSurfaceOptions Options = WLSENOR_SURFACE_OPTIONS_INIT;
  SurfacePointer Surface;
  Twins GhostTwins;
  bool HasVolumeCells = false;
  int NumberOfBuilds = 0;
};

/// A source that has no faces, as the one meant for the destination may well be.
struct NoSurface : Failure {
  using Failure::Failure;
};

} // namespace wlseno

#endif
