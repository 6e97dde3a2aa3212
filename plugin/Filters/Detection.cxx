#include "Detection.h"

#include "Arrays/ArrayNames.h"
#include "Arrays/OutputArrays.h"

#include <algorithm>

namespace wlseno {
namespace {

// Shares of the progress that is left, in the order of the steps.
constexpr double SurfaceShare = 0.25, DetectorShare = 0.6;

bool HasActiveScalars(const InputArray &array) {
  return array.Attributes[vtkDataSetAttributes::SCALARS];
}

} // namespace

std::vector<const InputArray *> ChooseReal(const InputArrays &input, const Settings &settings,
                                           Execution &execution) {
  std::vector<const InputArray *> chosen;
  for (Association where : Associations) {
    for (const InputArray *array : input.Choose(settings.Arrays[where], where, execution)) {
      if (array->IsReal()) {
        chosen.push_back(array);
      } else if (!settings.Arrays[where].IsAll()) {
        execution.Warn(Text("'", array->Name,
                            "' is not examined, because it is neither float nor "
                            "double. If it is a field, convert it with Calculator."));
      }
    }
  }
  if (chosen.empty()) {
    throw Failure("There is no float or double array to examine. Tick one in Point Arrays or Cell "
                  "Arrays, load one in the reader, or make one with Calculator.");
  }
  return chosen;
}

const WlsenorDetector *Detection::GetDetector(Association where, const Settings &settings,
                                              Execution &execution) {
  std::optional<CachedDetector> &cached = this->Detectors[where];
  const WlsenorLocation location = settings.Locations[where];
  if (execution.Ranks.Any(!cached || cached->Location != location)) {
    cached.reset();
    WlsenorDetector *detector = nullptr;
    execution.Call("Detection cannot be set up", DetectorShare, [&](WlsenorCall *call) {
      return wlsenor_detector_create(this->Input.Get()->Core.get(), location, call, &detector);
    });
    cached = {this->Input.Get(), location, {detector, wlsenor_detector_destroy}};
    ++this->NumberOfSetups;
  }
  return cached->Detector.get();
}

const Surface &Detection::GetSurface(const Blocks &blocks, const Settings &settings,
                                     Execution &execution) {
  const HaloRule rule = {wlsenor_count_halo_rings(nullptr), true};
  if (!this->Input.Keep(blocks, settings.Surface, rule, execution.Ranks)) {
    for (auto &detector : this->Detectors) detector.reset();
  }
  this->Input.Build(blocks, execution, SurfaceShare);
  return *this->Input.Get();
}

void Detection::Run(vtkDataObject *inputObject, vtkDataObject *outputObject,
                    const Settings &settings, Execution &execution) {
  const Blocks blocks(inputObject);
  const Surface &surface = this->GetSurface(blocks, settings, execution);
  const vtkIdType cells = blocks.Count[Cells] + this->Input.GetNumberOfCellsReceived();
  InputArrays input(blocks);
  input.Unite(execution.Ranks);
  const std::vector<const InputArray *> chosen = ChooseReal(input, settings, execution);
  OutputArrays output(inputObject, outputObject, surface.GhostTwins);
  size_t left = chosen.size();
  for (const InputArray *array : chosen) {
    const WlsenorDetector *detector = this->GetDetector(array->Where, settings, execution);
    const auto values = surface.Gather(input, *array, settings.MissingValue, execution.Ranks);
    const WlsenorField field = AsField(values, settings.MissingValue);
    Indicators indicators(field.num_components, cells, field.num_tuples);
    execution.Call(Text("'", array->Name, "' cannot be examined"), 1.0 / left--,
                   [&](WlsenorCall *call) {
                     return wlsenor_detector_apply(detector, &field, &settings.Detection, call,
                                                   &indicators.View);
                   });
    WarnOfSuspectValue(array->Name, indicators.View.suspect_value, execution);
    const std::string name = input.UniqueName(*array);
    output.AddIndicators(name, *array, Cells, array->Where, indicators);
    output.AddNumberOfMarks(
        name, surface.Shared
                  ? surface.Shared->Count(indicators.View.marker, array->Where, execution.Ranks)
                  : indicators.View.num_marks);
  }
  if (std::none_of(input.Get().begin(), input.Get().end(), HasActiveScalars)) {
    const auto field = std::find_if(chosen.begin(), chosen.end(), [](const InputArray *array) {
      return !array->DescribesMesh();
    });
    if (field != chosen.end())
      output.ColorBy(input.UniqueName(**field) + names::Marker, (*field)->Where);
  }
}

} // namespace wlseno
