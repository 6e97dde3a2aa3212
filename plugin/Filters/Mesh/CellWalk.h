// Visits the cells of any dataset, with no virtual call per cell for the common kinds.
#ifndef wlseno_CellWalk_h
#define wlseno_CellWalk_h

#include "Support/Blocks.h"
#include "VTKVersions.h"

#include <vtkCellArray.h>
#include <vtkCellType.h>
#include <vtkIdList.h>
#include <vtkImageData.h>
#include <vtkNew.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkStructuredGrid.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGrid.h>

namespace wlseno {

/// A cell, numbered within its block.
struct Cell {
  vtkIdType Id;
  int Type;
  vtkIdType Size;
  const vtkIdType *Nodes;
};

/// The extent of a structured, rectilinear or image dataset; otherwise null.
inline const int *GridExtent(vtkDataSet *data) {
  if (auto *image = vtkImageData::SafeDownCast(data)) return image->GetExtent();
  if (auto *grid = vtkRectilinearGrid::SafeDownCast(data)) return grid->GetExtent();
  if (auto *grid = vtkStructuredGrid::SafeDownCast(data)) return grid->GetExtent();
  return nullptr;
}

/// The numbers of points along those axes of a grid that have more than one; empty for no grid.
inline std::vector<vtkIdType> GridShape(vtkDataSet *data) {
  std::vector<vtkIdType> shape;
  const int *extent = GridExtent(data);
  for (int low = 0; extent && low < 6; low += 2) {
    if (extent[low + 1] > extent[low])
      shape.push_back(vtkIdType{extent[low + 1]} - extent[low] + 1);
  }
  return shape;
}

/// Where an unstructured grid or polydata keeps its cells, in the order of their ids.
inline std::vector<vtkCellArray *> CellArrays(vtkDataSet *data) {
  if (auto *poly = vtkPolyData::SafeDownCast(data)) {
    return {poly->GetVerts(), poly->GetLines(), poly->GetPolys(), poly->GetStrips()};
  }
  auto *grid = vtkUnstructuredGrid::SafeDownCast(data);
  if (grid && grid->GetCells()) return {grid->GetCells()};
  return {};
}

/// The cell types of an unstructured grid; otherwise null.
inline vtkDataArray *CellTypes(vtkDataSet *data) {
  auto *grid = vtkUnstructuredGrid::SafeDownCast(data);
  return grid ? StoredCellTypes(grid) : nullptr;
}

/// The same as plain bytes, or null: from VTK 9.6, cells of one type may store only that.
inline const unsigned char *CellTypeBytes(vtkDataSet *data) {
  auto *bytes = vtkAOSDataArrayTemplate<unsigned char>::FastDownCast(CellTypes(data));
  return bytes ? bytes->GetPointer(0) : nullptr;
}

/// Whether cell ids run through CellArrays(data). Polydata that was built by inserting cells of
/// several kinds numbers them in the order of insertion instead.
inline bool IsStoredInOrder(vtkDataSet *data) {
  auto *poly = vtkPolyData::SafeDownCast(data);
  if (!poly) return CellTypes(data) != nullptr;
  return poly->NeedToBuildCells() || poly->GetNumberOfPolys() == poly->GetNumberOfCells();
}

template <typename Visit> void ForEachStoredCell(vtkDataSet *data, Visit &&visit) {
  constexpr int polyDataTypes[] = {VTK_POLY_VERTEX, VTK_POLY_LINE, VTK_POLYGON, VTK_TRIANGLE_STRIP};
  const unsigned char *types = CellTypeBytes(data);
  const bool isGrid = CellTypes(data) != nullptr;
  const std::vector<vtkCellArray *> arrays = CellArrays(data);
  vtkNew<vtkIdList> scratch;
  Cell cell = {};
  for (size_t kind = 0; kind < arrays.size(); ++kind) {
    const vtkIdType count = arrays[kind]->GetNumberOfCells();
    for (vtkIdType i = 0; i < count; ++i, ++cell.Id) {
      arrays[kind]->GetCellAtId(i, cell.Size, cell.Nodes, scratch);
      cell.Type = types ? types[i] : isGrid ? data->GetCellType(i) : polyDataTypes[kind];
      visit(cell);
    }
  }
}

/// Calls visit(const Cell &) for each cell, by ascending id.
template <typename Visit> void ForEachCell(const Block &block, Visit &&visit) {
  if (const auto shape = GridShape(block.Data); shape.size() == 2) {
    for (vtkIdType j = 0, id = 0; j + 1 < shape[1]; ++j) {
      for (vtkIdType first = j * shape[0]; first + 1 < (j + 1) * shape[0]; ++first, ++id) {
        const vtkIdType nodes[] = {first, first + 1, first + shape[0] + 1, first + shape[0]};
        visit(Cell{id, VTK_QUAD, 4, nodes});
      }
    }
  } else if (IsStoredInOrder(block.Data)) {
    ForEachStoredCell(block.Data, visit);
  } else {
    vtkNew<vtkIdList> nodes;
    for (vtkIdType id = 0; id < block.Count[Cells]; ++id) {
      block.Data->GetCellPoints(id, nodes);
      visit(Cell{id, block.Data->GetCellType(id), nodes->GetNumberOfIds(), nodes->GetPointer(0)});
    }
  }
}

} // namespace wlseno

#endif
