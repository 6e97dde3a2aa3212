#include "WeightFile.h"

#include "Mesh/ClimateMesh.h"

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace wlseno {
namespace {

/// 0 where the source is blanked.
std::vector<uint8_t> FindUnblanked(const Blocks &source, Association where) {
  const int hidden = where == Cells ? int{vtkDataSetAttributes::HIDDENCELL}
                                    : int{vtkDataSetAttributes::HIDDENPOINT};
  const std::vector<bool> isVisible = FindVisible(source, where);
  std::vector<uint8_t> mask(isVisible.begin(), isVisible.end());
  for (const Block &block : source) {
    const unsigned char *ghosts = block.Ghosts(where);
    for (vtkIdType i = 0; i < block.Count[where]; ++i) {
      // A halo gets no weight, but stays in the mask, which CDO compares with the data's.
      const bool isHalo = ghosts && ghosts[i] != 0 && !(ghosts[i] & hidden);
      if (isHalo) mask.at(block.First[where] + i) = 1;
    }
  }
  return mask;
}

/// Returns whether the mask has changed.
bool MaskMissing(vtkDataArray *sample, double missingValue, std::vector<uint8_t> &mask) {
  if (sample->GetDataType() == VTK_FLOAT && std::abs(missingValue) <= VTK_FLOAT_MAX) {
    missingValue = static_cast<float>(missingValue);
  }
  bool hasChanged = false;
  for (size_t i = 0; i < mask.size(); ++i) {
    for (int c = 0; c < sample->GetNumberOfComponents() && mask[i]; ++c) {
      const double value = sample->GetComponent(static_cast<vtkIdType>(i), c);
      mask[i] = std::isfinite(value) && value != missingValue;
      hasChanged = hasChanged || !mask[i];
    }
  }
  return hasChanged;
}

/// About the centre of its sphere, or else about the origin.
WlsenorSurfaceInfo Describe(const Surface &surface) {
  WlsenorSurfaceInfo info = WLSENOR_SURFACE_INFO_INIT;
  wlsenor_surface_get_info(surface.Core.get(), &info);
  if (!info.is_sphere) std::fill_n(info.sphere_center, 3, 0);
  return info;
}

} // namespace

void WriteWeightFile(const RemapSettings &settings, CachedRemap &remap, const Blocks &source,
                     const Blocks &destination, vtkAbstractArray *sample, Execution &execution) {
  const std::string &path = settings.WeightFile;
  const Association from = remap.Options.location == WLSENOR_POINT_VALUES ? Points : Cells;
  std::vector<uint8_t> mask = FindUnblanked(source, from);
  auto *values = vtkDataArray::SafeDownCast(sample);
  const bool hasGaps = values && MaskMissing(values, settings.MissingValue, mask);
  std::error_code ignored;
  if (remap.ExportedTo == path && remap.ExportedMask == mask &&
      std::filesystem::exists(path, ignored)) {
    return;
  }
  if (remap.Info.num_unmapped == remap.Info.num_targets) {
    throw Failure("No weight file is written, because all of the destination is unmapped. Bring "
                  "the meshes together, or clear Weight File.");
  }

  Job job;
  const WlsenorSurfaceInfo sourceInfo = Describe(*remap.Source);
  const GridOfMesh sourceGrid(source, from, sourceInfo.sphere_center, job);
  GridOfMesh targetGrid(destination, remap.TargetsAre(), Describe(*remap.Target).sphere_center,
                        job);
  std::vector<ClimateRepeat> repeats;
  for (const auto &[ghost, twin] : remap.Target->GhostTwins[remap.TargetsAre()]) {
    repeats.push_back({ghost, twin});
  }
  targetGrid.Grid.repeats = repeats.data();
  targetGrid.Grid.num_repeats = static_cast<int64_t>(repeats.size());
  ClimateWeights weights = {{&sourceGrid.Grid, remap.Source->Core.get(), mask.data()},
                            {&targetGrid.Grid, remap.Target->Core.get(), nullptr},
                            remap.Get(),
                            &remap.Options,
                            nullptr};

  // The filter refits round missing values as it goes. A matrix needs a source without them.
  std::unique_ptr<WlsenorRemap, void (*)(WlsenorRemap *)> masked{nullptr, wlsenor_remap_destroy};
  if (hasGaps) {
    WlsenorSurface *surface = nullptr;
    WlsenorRemap *made = nullptr;
    const FlatMesh flat(source, Role::Source);
    job.Check(climate_create_surface(&job, &flat.Mesh, from == Points, mask.data(),
                                     &settings.Surface, &surface));
    execution.Call("The weights cannot be set up", 0, [&](WlsenorCall *call) {
      return wlsenor_remap_create(surface, weights.target.surface, &remap.Options, call, &made);
    });
    masked.reset(made);
    weights.source.surface = surface;
    weights.remap = made;
  }
  job.Check(climate_write_weights(&job, path.c_str(), &weights));
  if (!sourceInfo.is_sphere) {
    execution.Warn("The source is no sphere, so the longitudes and latitudes in the weight file "
                   "are only directions from the origin. Its weights hold all the same.");
  }
  remap.ExportedTo = path;
  remap.ExportedMask = std::move(mask);
}

} // namespace wlseno
