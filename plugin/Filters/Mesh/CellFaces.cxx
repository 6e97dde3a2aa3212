#include "CellFaces.h"

#include "Support/Failure.h"

#include <vtkCellData.h>
#include <vtkHigherOrderQuadrilateral.h>
#include <vtkHigherOrderTriangle.h>

#include <algorithm>
#include <cmath>

namespace wlseno {
namespace {

using Faces = std::vector<CellFaces::Face>;

Faces Strip(int size) {
  Faces faces;
  for (int i = 0; i + 2 < size; ++i) faces.push_back({i + i % 2, i + 1 - i % 2, i + 2});
  return faces;
}

/// A triangle at each corner, between the middles of its edges, and the polygon of those middles.
Faces QuadraticPolygon(int corners) {
  Faces faces(1);
  for (int i = 0; i < corners; ++i) {
    faces.front().push_back(corners + i);
    faces.push_back({i, corners + i, corners + (i + corners - 1) % corners});
  }
  return faces;
}

Faces TriangleWithCenter() {
  return {{0, 3, 6}, {3, 1, 6}, {1, 4, 6}, {4, 2, 6}, {2, 5, 6}, {5, 0, 6}};
}

Faces LagrangeTriangle(int degree) {
  const auto node = [degree](int i, int j) {
    const vtkIdType barycentric[] = {i, j, degree - i - j};
    return static_cast<int>(vtkHigherOrderTriangle::Index(barycentric, degree));
  };
  Faces faces;
  for (int j = 0; j < degree; ++j) {
    for (int i = 0; i + j < degree; ++i) {
      faces.push_back({node(i, j), node(i + 1, j), node(i, j + 1)});
      if (i + j + 1 < degree) faces.push_back({node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)});
    }
  }
  return faces;
}

Faces LagrangeQuadrilateral(int first, int second) {
  const int degrees[] = {first, second};
  const auto node = [&degrees](int i, int j) {
    return vtkHigherOrderQuadrilateral::PointIndexFromIJK(i, j, degrees);
  };
  Faces faces;
  for (int j = 0; j < second; ++j) {
    for (int i = 0; i < first; ++i) {
      faces.push_back({node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)});
    }
  }
  return faces;
}

Faces Cut(int type, int size, int firstDegree, int secondDegree) {
  switch (type) {
  case VTK_TRIANGLE_STRIP:
    return Strip(size);
  case VTK_PIXEL:
    return {{0, 1, 3, 2}};
  case VTK_QUADRATIC_TRIANGLE:
    return QuadraticPolygon(3);
  case VTK_QUADRATIC_QUAD:
    return QuadraticPolygon(4);
  case VTK_QUADRATIC_POLYGON:
    return QuadraticPolygon(std::max(size / 2, 3));
  case VTK_QUADRATIC_LINEAR_QUAD:
    return {{0, 4, 5, 3}, {4, 1, 2, 5}};
  case VTK_BIQUADRATIC_TRIANGLE:
    return TriangleWithCenter();
  case VTK_BIQUADRATIC_QUAD:
    return LagrangeQuadrilateral(2, 2);
  case VTK_LAGRANGE_TRIANGLE:
    return size == 7 ? TriangleWithCenter()
                     : LagrangeTriangle(static_cast<int>(std::sqrt(2.0 * size)) - 1);
  case VTK_LAGRANGE_QUADRILATERAL:
    return LagrangeQuadrilateral(firstDegree, secondDegree);
  default:
    throw Failure(Text("the nodes of a ", CellTypeInfo::GetClassNameFromTypeId(type),
                       " need not lie on the surface. Apply Tessellate first."));
  }
}

int CountNodes(const Faces &faces) {
  int count = 0;
  for (const auto &face : faces) {
    count = std::max(count, 1 + *std::max_element(face.begin(), face.end()));
  }
  return count;
}

} // namespace

CellFaces::CellFaces(const Block &block) : Degrees(block.Arrays(Cells)->GetHigherOrderDegrees()) {
  if (this->Degrees && this->Degrees->GetNumberOfTuples() < block.Count[Cells]) {
    this->Degrees = nullptr;
  }
}

const std::vector<CellFaces::Face> &CellFaces::Get(const Cell &cell) {
  const int size = static_cast<int>(cell.Size);
  const auto degree = [&](int axis) {
    if (cell.Type != VTK_LAGRANGE_QUADRILATERAL) return 0;
    const double value =
        this->Degrees ? this->Degrees->GetComponent(cell.Id, axis) : std::sqrt(size) - 1;
    return value >= 1 && value < size ? static_cast<int>(value) : 0;
  };
  const std::array<int, 4> key = {cell.Type, size, degree(0), degree(1)};
  if (const auto known = this->Known.find(key); known != this->Known.end()) return known->second;

  Faces faces;
  if (vtkIdType{key[2]} * key[3] < size) faces = Cut(cell.Type, size, key[2], key[3]);
  if (CountNodes(faces) != size) {
    throw Failure(Text("cell ", cell.Id, " has ", size, " nodes, which does not suit a ",
                       CellTypeInfo::GetClassNameFromTypeId(cell.Type),
                       ". Check the program that wrote the mesh."));
  }
  return this->Known[key] = std::move(faces);
}

} // namespace wlseno
