#include "vtkWLSENORemap.h"

#include "Remapper.h"

#include <vtkDoubleArray.h>
#include <vtkFieldData.h>
#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkNew.h>
#include <vtkObjectFactory.h>
#include <vtkStreamingDemandDrivenPipeline.h>

#include <algorithm>
#include <cmath>

static_assert(+vtkWLSENORemap::AREA_AVERAGE == +WLSENOR_METHOD_AREA_AVERAGE &&
              +vtkWLSENORemap::FLAT_FACES == +WLSENOR_INTEGRAL_FLAT_FACES &&
              +vtkWLSENORemap::CELLS == +WLSENOR_OUTPUT_CELLS &&
              +vtkWLSENORemap::WHOLE_CELL == +WLSENOR_NORMALIZE_WHOLE_CELL &&
              +vtkWLSENORemap::EXTRAPOLATE_NEAREST == +WLSENOR_EXTRAPOLATE_NEAREST &&
              +vtkWLSENORemap::CUSTOM == +WLSENOR_BOUNDS_CUSTOM &&
              +vtkWLSENORemap::WENDLAND == +WLSENOR_WEIGHTS_WENDLAND);

namespace {

using Pipeline = vtkStreamingDemandDrivenPipeline;

enum Port { DestinationPort, SourcePort, NumberOfPorts };

std::string NameOrEmpty(const std::string &name) {
  return name == "None" ? "" : name;
}

struct Times {
  explicit Times(vtkInformation *input) {
    if (const double *own = input->Get(Pipeline::TIME_STEPS())) {
      this->Steps.insert(own, own + input->Length(Pipeline::TIME_STEPS()));
    }
    this->Limits = this->Steps;
    if (const double *own = input->Get(Pipeline::TIME_RANGE())) this->Limits.insert(own, own + 2);
  }
  bool IsSeries() const { return this->Steps.size() != 1 && this->Limits.size() > 1; }

  double First() const { return *(this->Steps.empty() ? this->Limits : this->Steps).begin(); }

  std::set<double> Steps, Limits;
};

/// Where no time is asked for, a series stays at the step to which others have taken it. The output
/// must say so, or the pipeline would take it for the first step.
double TimeOfInputs(vtkInformationVector **inputs, double first) {
  double time = first;
  for (const Port port : {DestinationPort, SourcePort}) {
    const Times times(inputs[port]->GetInformationObject(0));
    vtkInformation *data = vtkDataObject::GetData(inputs[port])->GetInformation();
    if (!times.IsSeries() || !data->Has(vtkDataObject::DATA_TIME_STEP())) continue;
    const double held = data->Get(vtkDataObject::DATA_TIME_STEP());
    if (held > times.First()) time = std::max(time, held);
  }
  return time;
}

/// Replaces the time that the output has taken from the destination, also where XML files keep it.
void StampTime(vtkDataObject *output, double time) {
  vtkNew<vtkDoubleArray> stamp;
  stamp->SetName("TimeValue");
  stamp->InsertNextValue(time);
  std::vector<vtkDataObject *> parts = {output};
  for (const wlseno::Block &block : wlseno::Blocks(output)) parts.push_back(block.Data);
  for (vtkDataObject *part : parts) {
    part->GetInformation()->Set(vtkDataObject::DATA_TIME_STEP(), time);
    if (part->GetFieldData()->HasArray(stamp->GetName())) part->GetFieldData()->AddArray(stamp);
  }
}

} // namespace

struct vtkWLSENORemap::vtkWorker : wlseno::Remapper {};

vtkStandardNewMacro(vtkWLSENORemap);

vtkWLSENORemap::vtkWLSENORemap() : Worker(new vtkWorker) {
  this->SetNumberOfInputPorts(NumberOfPorts);
  const WlsenorRemapOptions setup = WLSENOR_REMAP_OPTIONS_INIT;
  this->Method = setup.method;
  this->Degree = setup.degree;
  this->Weights = setup.weights;
  this->Sigma = setup.sigma;
  this->MaximumDistance = setup.maximum_distance;
  this->Conserve = setup.conserve;
  this->MatchSphereRadius = setup.match_spheres;
  this->Integral = setup.integral;
  this->OutputLocation = setup.output;
  this->Normalization = setup.normalization;
  this->Extrapolate = setup.extrapolation;
  this->MinimumCoverage = setup.minimum_coverage;
  const WlsenorApplyOptions apply = WLSENOR_APPLY_OPTIONS_INIT;
  this->ENODegree = apply.eno_degree;
  this->C0 = apply.c0;
  this->C1 = apply.c1;
  this->Bounds = apply.bounds;
  std::copy_n(apply.bounds_range, 2, this->BoundsRange);
  this->FillValue = apply.fill_value;
}

vtkWLSENORemap::~vtkWLSENORemap() = default;

void vtkWLSENORemap::SetFillValue(double value) {
  if (value == this->FillValue || (std::isnan(value) && std::isnan(this->FillValue))) return;
  this->FillValue = value;
  this->Modified();
}

void vtkWLSENORemap::SetFillValueToNaN() {
  this->SetFillValue(NAN);
}

void vtkWLSENORemap::AddName(std::set<std::string> &names, const char *name) {
  if (name && *name && names.insert(name).second) this->Modified();
}

void vtkWLSENORemap::ClearNames(std::set<std::string> &names) {
  if (!names.empty()) this->Modified();
  names.clear();
}

int vtkWLSENORemap::GetNumberOfSetups() {
  return this->Worker->GetNumberOfSetups();
}

vtkIdType vtkWLSENORemap::GetNumberOfCellsReceived() {
  return this->Worker->GetNumberOfCellsReceived();
}

int vtkWLSENORemap::GetNumberOfSurfaceBuilds() {
  return this->Worker->GetNumberOfSurfaceBuilds();
}

/// The output changes whenever either input does, so it has the time steps of both. A single step
/// is only the stamp of a static mesh, and does not join a series.
int vtkWLSENORemap::RequestInformation(vtkInformation *, vtkInformationVector **inputs,
                                       vtkInformationVector *outputs) {
  Times times(inputs[SourcePort]->GetInformationObject(0));
  const Times other(inputs[DestinationPort]->GetInformationObject(0));
  if (times.IsSeries() && other.IsSeries()) {
    times.Steps.insert(other.Steps.begin(), other.Steps.end());
    times.Limits.insert(other.Limits.begin(), other.Limits.end());
  } else if (other.IsSeries() || times.Limits.empty()) {
    times = other;
  }
  const auto &[steps, limits] = times;

  vtkInformation *output = outputs->GetInformationObject(0);
  output->Remove(Pipeline::TIME_STEPS());
  output->Remove(Pipeline::TIME_RANGE());
  if (!steps.empty()) {
    const std::vector<double> list(steps.begin(), steps.end());
    output->Set(Pipeline::TIME_STEPS(), list.data(), static_cast<int>(list.size()));
  }
  if (!limits.empty()) {
    const double range[] = {*limits.begin(), *limits.rbegin()};
    output->Set(Pipeline::TIME_RANGE(), range, 2);
  }
  return 1;
}

/// Whatever part of the destination is asked for, it may lie anywhere on the source. Ranks that
/// work together each read a piece of that; one that works by itself needs all of it.
int vtkWLSENORemap::RequestUpdateExtent(vtkInformation *request, vtkInformationVector **inputs,
                                        vtkInformationVector *outputs) {
  vtkInformation *source = inputs[SourcePort]->GetInformationObject(0);
  if (!wlseno::Team(this->GetController()).IsShared()) {
    source->Set(Pipeline::UPDATE_PIECE_NUMBER(), 0);
    source->Set(Pipeline::UPDATE_NUMBER_OF_PIECES(), 1);
  }
  source->Set(Pipeline::UPDATE_NUMBER_OF_GHOST_LEVELS(), 0);
  return this->Superclass::RequestUpdateExtent(request, inputs, outputs);
}

int vtkWLSENORemap::RequestData(vtkInformation *request, vtkInformationVector **inputs,
                                vtkInformationVector *outputs) {
  const int status = this->Superclass::RequestData(request, inputs, outputs);
  vtkInformation *output = outputs->GetInformationObject(0);
  if (const Times times(output); !times.Limits.empty()) {
    const bool isRequested = times.IsSeries() && output->Has(Pipeline::UPDATE_TIME_STEP());
    StampTime(vtkDataObject::GetData(output), isRequested
                                                  ? output->Get(Pipeline::UPDATE_TIME_STEP())
                                                  : TimeOfInputs(inputs, times.First()));
  }
  return status;
}

void vtkWLSENORemap::Execute(vtkInformationVector **inputs, vtkDataObject *output,
                             const wlseno::Settings &shared, wlseno::Execution &execution) {
  wlseno::RemapSettings settings = {shared,
                                    WLSENOR_REMAP_OPTIONS_INIT,
                                    WLSENOR_APPLY_OPTIONS_INIT,
                                    this->ComputeIndicators,
                                    this->TangentVectors,
                                    NameOrEmpty(this->EastArray),
                                    NameOrEmpty(this->NorthArray),
                                    this->WeightFile};
  settings.ComputeErrorEstimate = this->ComputeErrorEstimate;
  settings.Setup.method = static_cast<WlsenorMethod>(this->Method);
  settings.Setup.degree = this->Degree;
  settings.Setup.weights = static_cast<WlsenorWeights>(this->Weights);
  settings.Setup.sigma = this->Sigma;
  settings.Setup.maximum_distance = this->MaximumDistance;
  // The estimate reads as far as the detector, so on several ranks it needs the same halo.
  settings.Setup.indicators =
      this->ComputeIndicators || this->ComputeErrorEstimate || this->Method == WLS_ENO;
  settings.Setup.conserve = this->Conserve;
  settings.Setup.match_spheres = this->MatchSphereRadius;
  settings.Setup.integral = static_cast<WlsenorIntegral>(this->Integral);
  settings.Setup.output = static_cast<WlsenorOutput>(this->OutputLocation);
  settings.Setup.normalization = static_cast<WlsenorNormalization>(this->Normalization);
  settings.Setup.extrapolation = static_cast<WlsenorExtrapolation>(this->Extrapolate);
  settings.Setup.minimum_coverage = this->MinimumCoverage;
  settings.ComputeCoverage = this->ComputeCoverage;
  settings.InterpolateIntegers = this->InterpolateIntegers;
  settings.SumArrays = this->SumArrays;
  settings.ClassArrays = this->ClassArrays;
  settings.AngleArrays = this->AngleArrays;
  if (this->IndicatorArray != "All Arrays") settings.IndicatorArray = this->IndicatorArray;
  settings.Apply.eno_degree = this->ENODegree;
  settings.Apply.c0 = this->C0;
  settings.Apply.c1 = this->C1;
  settings.Apply.bounds = static_cast<WlsenorBounds>(this->Bounds);
  std::copy_n(this->BoundsRange, 2, settings.Apply.bounds_range);
  settings.Apply.fill_value = this->FillValue;
  this->Worker->Run(vtkDataObject::GetData(inputs[SourcePort]),
                    vtkDataObject::GetData(inputs[DestinationPort]), output, settings, execution);
}

void vtkWLSENORemap::PrintSelf(ostream &os, vtkIndent indent) {
  this->Superclass::PrintSelf(os, indent);
  os << indent << "Method: " << this->Method << "\n"
     << indent << "Degree: " << this->Degree << "\n"
     << indent << "ENODegree: " << this->ENODegree << "\n"
     << indent << "Bounds: " << this->Bounds << "\n"
     << indent << "BoundsRange: " << this->BoundsRange[0] << " " << this->BoundsRange[1] << "\n"
     << indent << "Conserve: " << this->Conserve << "\n"
     << indent << "Integral: " << this->Integral << "\n"
     << indent << "OutputLocation: " << this->OutputLocation << "\n"
     << indent << "Normalization: " << this->Normalization << "\n"
     << indent << "Extrapolate: " << this->Extrapolate << "\n"
     << indent << "MinimumCoverage: " << this->MinimumCoverage << "\n"
     << indent << "ComputeCoverage: " << this->ComputeCoverage << "\n"
     << indent << "InterpolateIntegers: " << this->InterpolateIntegers << "\n"
     << indent
     << "SumArrays: " << wlseno::QuotedList({this->SumArrays.begin(), this->SumArrays.end()})
     << "\n"
     << indent
     << "ClassArrays: " << wlseno::QuotedList({this->ClassArrays.begin(), this->ClassArrays.end()})
     << "\n"
     << indent
     << "AngleArrays: " << wlseno::QuotedList({this->AngleArrays.begin(), this->AngleArrays.end()})
     << "\n"
     << indent << "ComputeIndicators: " << this->ComputeIndicators << "\n"
     << indent << "ComputeErrorEstimate: " << this->ComputeErrorEstimate << "\n"
     << indent << "IndicatorArray: " << this->IndicatorArray << "\n"
     << indent << "Weights: " << this->Weights << "\n"
     << indent << "Sigma: " << this->Sigma << "\n"
     << indent << "C0: " << this->C0 << "\n"
     << indent << "C1: " << this->C1 << "\n"
     << indent << "MaximumDistance: " << this->MaximumDistance << "\n"
     << indent << "FillValue: " << this->FillValue << "\n"
     << indent << "MatchSphereRadius: " << this->MatchSphereRadius << "\n"
     << indent << "TangentVectors: " << this->TangentVectors << "\n"
     << indent << "EastArray: " << this->EastArray << "\n"
     << indent << "NorthArray: " << this->NorthArray << "\n"
     << indent << "WeightFile: " << this->WeightFile << "\n";
}
