// What VTK 9.6 has renamed.
#ifndef wlseno_VTKVersions_h
#define wlseno_VTKVersions_h

#include <vtkCellArray.h>
#include <vtkUnstructuredGrid.h>
#include <vtkVersionMacros.h>

#if VTK_VERSION_NUMBER >= VTK_VERSION_CHECK(9, 6, 0)
#include <vtkCellTypeUtilities.h>

namespace wlseno {

using CellTypeInfo = vtkCellTypeUtilities;

inline vtkDataArray *StoredCellTypes(vtkUnstructuredGrid *grid) {
  return grid->GetCellTypes();
}

inline auto *Offsets64(vtkCellArray *cells) {
  return cells->GetOffsetsAOSArray64();
}

inline auto *Connectivity64(vtkCellArray *cells) {
  return cells->GetConnectivityAOSArray64();
}

} // namespace wlseno

#else
#include <vtkCellTypes.h>
#include <vtkUnsignedCharArray.h>

namespace wlseno {

using CellTypeInfo = vtkCellTypes;

inline vtkDataArray *StoredCellTypes(vtkUnstructuredGrid *grid) {
  return grid->GetCellTypesArray();
}

inline auto *Offsets64(vtkCellArray *cells) {
  return cells->GetOffsetsArray64();
}

inline auto *Connectivity64(vtkCellArray *cells) {
  return cells->GetConnectivityArray64();
}

} // namespace wlseno

#endif
#endif
