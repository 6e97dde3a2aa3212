#include "vtkDetectDiscontinuities.h"

#include "Detection.h"

#include <vtkObjectFactory.h>

struct vtkDetectDiscontinuities::vtkWorker : wlseno::Detection {};

vtkStandardNewMacro(vtkDetectDiscontinuities);

vtkDetectDiscontinuities::vtkDetectDiscontinuities() : Worker(new vtkWorker) {}

vtkDetectDiscontinuities::~vtkDetectDiscontinuities() = default;

int vtkDetectDiscontinuities::GetNumberOfSetups() {
  return this->Worker->GetNumberOfSetups();
}

vtkIdType vtkDetectDiscontinuities::GetNumberOfCellsReceived() {
  return this->Worker->GetNumberOfCellsReceived();
}

int vtkDetectDiscontinuities::GetNumberOfSurfaceBuilds() {
  return this->Worker->GetNumberOfSurfaceBuilds();
}

void vtkDetectDiscontinuities::Execute(vtkInformationVector **inputs, vtkDataObject *output,
                                       const wlseno::Settings &settings,
                                       wlseno::Execution &execution) {
  this->Worker->Run(vtkDataObject::GetData(inputs[0]), output, settings, execution);
}
