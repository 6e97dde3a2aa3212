#include "FlatMesh.h"

#include "CellFaces.h"
#include "Support/Failure.h"

#include <vtkMath.h>

#include <algorithm>
#include <map>

namespace wlseno {
namespace {

constexpr unsigned char BlankedCell =
    vtkDataSetAttributes::HIDDENCELL | vtkDataSetAttributes::REFINEDCELL;

bool IsPolygon(int type) {
  return type == VTK_TRIANGLE || type == VTK_QUAD || type == VTK_POLYGON;
}

int Dimension(int type) {
  if (IsPolygon(type)) return 2;
  return type == VTK_EMPTY_CELL ? 0 : CellTypeInfo::GetDimension(static_cast<unsigned char>(type));
}

/// Tells a block's ghost and blanked cells from the others.
class CellFlags {
public:
  explicit CellFlags(const Block &block)
      : OfPoints(block.Ghosts(Points)), OfCells(block.Ghosts(Cells)) {}

  bool IsGhost(const Cell &cell) const {
    return this->OfCells && (this->OfCells[cell.Id] & vtkDataSetAttributes::DUPLICATECELL);
  }

  bool IsBlanked(const Cell &cell) const {
    return this->IsBlankedItself(cell) || this->CountBlankedPoints(cell) > 0;
  }

  /// Whether only some of its points blank it.
  bool IsCoast(const Cell &cell) const {
    const vtkIdType blanked = this->CountBlankedPoints(cell);
    return blanked > 0 && blanked < cell.Size && !this->IsBlankedItself(cell);
  }

private:
  bool IsBlankedItself(const Cell &cell) const {
    return this->OfCells && (this->OfCells[cell.Id] & BlankedCell);
  }

  vtkIdType CountBlankedPoints(const Cell &cell) const {
    return !this->OfPoints ? 0
                           : std::count_if(cell.Nodes, cell.Nodes + cell.Size, [this](auto node) {
                               return this->OfPoints[node] & vtkDataSetAttributes::HIDDENPOINT;
                             });
  }

  const unsigned char *OfPoints, *OfCells;
};

struct Storage {
  bool IsValid;
  bool HasFaces; ///< it is 64 bits wide, and every cell has three points or more
};

/// For 64 bits, this is several times as fast as vtkCellArray::IsValid.
Storage Inspect(vtkCellArray *cells) {
  if (!cells->IsStorage64Bit()) return {cells->IsValid(), false};
  auto *array = Offsets64(cells);
  auto *connectivity = Connectivity64(cells);
  const vtkIdType last = array->GetNumberOfValues() - 1;
  if (last < 0 || array->GetNumberOfComponents() != 1 || connectivity->GetNumberOfComponents() != 1)
    return {false, false};
  const auto *offsets = reinterpret_cast<const uint64_t *>(array->GetPointer(0));
  uint64_t signs = 0, signsOfFaces = 0;
  for (vtkIdType i = 0; i < last; ++i) {
    const uint64_t size = offsets[i + 1] - offsets[i];
    signs |= offsets[i] | size;
    signsOfFaces |= size - 3;
  }
  return {signs >> 63 == 0 && offsets[0] == 0 &&
              array->GetValue(last) == connectivity->GetNumberOfValues(),
          signsOfFaces >> 63 == 0};
}

/// Checks what must hold before a block's cells can be read at all. Returns whether they are stored
/// as the core takes its faces.
bool CheckStorage(const Block &block) {
  bool valid = true, hasFaces = true;
  for (vtkCellArray *cells : CellArrays(block.Data)) {
    const Storage storage = Inspect(cells);
    valid = valid && storage.IsValid;
    hasFaces = hasFaces && (storage.HasFaces || cells->GetNumberOfCells() == 0);
  }
  if (vtkDataArray *types = CellTypes(block.Data)) {
    valid = valid && types->GetNumberOfValues() >= block.Count[Cells];
  }
  if (GridExtent(block.Data)) {
    vtkIdType count = 1;
    for (vtkIdType size : GridShape(block.Data)) count *= size;
    valid = valid && count == block.Count[Points];
  }
  if (!valid) {
    throw Failure("its lists of points and cells do not agree in length. Check the program that "
                  "wrote the mesh.");
  }
  return hasFaces;
}

/// Like ForEachCell, but throws at a cell that names a point which its block does not have.
template <typename Visit> void ForEachCheckedCell(const Block &block, Visit &&visit) {
  ForEachCell(block, [&](const Cell &cell) {
    for (vtkIdType i = 0; i < cell.Size; ++i) {
      if (cell.Nodes[i] >= 0 && cell.Nodes[i] < block.Count[Points]) continue;
      throw Failure(Text("cell ", cell.Id, " has the point index ", cell.Nodes[i],
                         ", but there are ", block.Count[Points],
                         " points. Check the program that wrote the mesh."));
    }
    visit(cell);
  });
}

bool HasBlankedPoints(const Block &block) {
  const unsigned char *flags = block.Ghosts(Points);
  return flags && std::any_of(flags, flags + block.Count[Points], [](unsigned char own) {
           return own & vtkDataSetAttributes::HIDDENPOINT;
         });
}

/// Squared. Infinite where a coordinate is not a number.
double Extent2(const Block &block, const Cell &cell) {
  double first[3], other[3], extent = 0;
  for (vtkIdType i = 0; i < cell.Size; ++i) {
    block.Data->GetPoint(cell.Nodes[i], i == 0 ? first : other);
    const double own = i == 0 ? 0 : vtkMath::Distance2BetweenPoints(first, other);
    extent = std::isnan(own) ? INFINITY : std::max(extent, own);
  }
  return extent;
}

/// A blanked point may lie anywhere, so a coast cell counts only up to twice the largest whole one.
double LargestCoastExtent(const Block &block) {
  double largest = 0;
  const CellFlags flags(block);
  ForEachCheckedCell(block, [&](const Cell &cell) {
    if (!flags.IsBlanked(cell)) largest = std::max(largest, Extent2(block, cell));
  });
  return 4 * largest;
}

vtkDataArray *StoredPoints(const Block &block) {
  auto *set = vtkPointSet::SafeDownCast(block.Data);
  return set ? set->GetPoints()->GetData() : nullptr;
}

} // namespace

FlatMesh::FlatMesh(const Blocks &blocks, Role role) {
  if (blocks.Count[Points] > WLSENOR_MAX_POINTS) {
    throw Failure(Text("it has ", blocks.Count[Points], " points, and the limit is ",
                       WLSENOR_MAX_POINTS, ". Extract a part of it."));
  }
  bool canBorrow = !IsPiece(role) && blocks.size() == 1;
  for (const Block &block : blocks) canBorrow = CheckStorage(block) && canBorrow;
  this->GatherPoints(blocks);
  if (canBorrow && this->BorrowFaces(blocks.front())) return;

  if (!IsPiece(role)) this->FindTwins(blocks);
  this->Offsets.reserve(blocks.Count[Cells] + 1);
  this->FaceCells.reserve(blocks.Count[Cells]);
  this->Corners.reserve(4 * blocks.Count[Cells]);
  // In a set of blocks, blanking says that another block has the data there.
  const bool keepsCoast =
      (role == Role::Source || role == Role::SourcePiece) && !blocks.IsComposite;
  for (const Block &block : blocks) this->GatherFaces(block, role, keepsCoast);
  this->Mesh.num_faces = static_cast<int64_t>(this->FaceCells.size());
  this->Mesh.face_offsets = this->Offsets.data();
  this->Mesh.face_points = this->Corners.data();
  this->Mesh.num_cells = blocks.Count[Cells];
  this->Mesh.face_cells = this->FaceCells.empty() ? nullptr : this->FaceCells.data();
}

void FlatMesh::GatherPoints(const Blocks &blocks) {
  if (blocks.size() == 1) this->Coordinates = vtkDoubleArray::FastDownCast(StoredPoints(blocks[0]));
  if (!this->Coordinates) {
    this->Coordinates = vtkSmartPointer<vtkDoubleArray>::New();
    this->Coordinates->SetNumberOfComponents(3);
    this->Coordinates->SetNumberOfTuples(blocks.Count[Points]);
    for (const Block &block : blocks) {
      if (vtkDataArray *stored = StoredPoints(block)) {
        this->Coordinates->InsertTuples(block.First[Points], block.Count[Points], 0, stored);
        continue;
      }
      double *point = this->Coordinates->GetPointer(3 * block.First[Points]);
      for (vtkIdType i = 0; i < block.Count[Points]; ++i) block.Data->GetPoint(i, point + 3 * i);
    }
  }
  this->Mesh.num_points = blocks.Count[Points];
  this->Mesh.points = this->Coordinates->GetPointer(0);
}

bool FlatMesh::BorrowFaces(const Block &block) {
  if (block.Ghosts(Points) || block.Ghosts(Cells) || !IsStoredInOrder(block.Data)) return false;
  const vtkIdType count = block.Count[Cells];
  auto *poly = vtkPolyData::SafeDownCast(block.Data);
  vtkCellArray *cells = poly ? poly->GetPolys() : CellArrays(block.Data).at(0);
  if (count == 0 || cells->GetNumberOfCells() != count) return false;
  if (!poly) {
    const unsigned char *types = CellTypeBytes(block.Data);
    if (!types || !std::all_of(types, types + count, IsPolygon)) return false;
  }
  this->Mesh.num_faces = count;
  this->Mesh.face_offsets = reinterpret_cast<int64_t *>(Offsets64(cells)->GetPointer(0));
  this->Mesh.face_points = reinterpret_cast<int64_t *>(Connectivity64(cells)->GetPointer(0));
  return true;
}

void FlatMesh::GatherFaces(const Block &block, Role role, bool keepsCoast) {
  if (GridShape(block.Data).size() == 3) {
    this->HasVolumeCells = true;
    return;
  }
  const CellFlags flags(block);
  CellFaces faces(block);
  const double coast = keepsCoast && HasBlankedPoints(block) ? LargestCoastExtent(block) : 0;
  const auto hasTwin = [this](vtkIdType id) {
    const auto twin =
        std::lower_bound(this->GhostTwins[Cells].begin(), this->GhostTwins[Cells].end(),
                         std::pair<vtkIdType, vtkIdType>{id, 0});
    return twin != this->GhostTwins[Cells].end() && twin->first == id;
  };
  ForEachCheckedCell(block, [&](const Cell &cell) {
    const vtkIdType id = block.First[Cells] + cell.Id;
    const int dimension = Dimension(cell.Type);
    this->HasVolumeCells = this->HasVolumeCells || dimension == 3;
    if (dimension != 2 || cell.Size < 3 ||
        (flags.IsBlanked(cell) &&
         !(coast > 0 && flags.IsCoast(cell) && Extent2(block, cell) <= coast)))
      return;
    if (flags.IsGhost(cell) && (role == Role::Source || hasTwin(id))) return;
    const auto addCorner = [&](vtkIdType i) {
      this->Corners.push_back(block.First[Points] + cell.Nodes[i]);
    };
    const auto closeFace = [&] {
      this->Offsets.push_back(static_cast<int64_t>(this->Corners.size()));
      this->FaceCells.push_back(id);
    };
    if (IsPolygon(cell.Type)) {
      for (vtkIdType i = 0; i < cell.Size; ++i) addCorner(i);
      closeFace();
      return;
    }
    for (const CellFaces::Face &face : faces.Get(cell)) {
      for (int i : face) addCorner(i);
      closeFace();
    }
  });
}

void FlatMesh::FindTwins(const Blocks &blocks) {
  // Twins have the same corners, compared by their bits so that NaN cannot upset the order.
  const auto cornersOf = [this](const Block &block, const Cell &cell) {
    std::vector<std::string_view> corners;
    for (vtkIdType i = 0; i < cell.Size; ++i) {
      const double *point = this->Mesh.points + 3 * (block.First[Points] + cell.Nodes[i]);
      corners.emplace_back(reinterpret_cast<const char *>(point), 3 * sizeof(double));
    }
    std::sort(corners.begin(), corners.end());
    return corners;
  };
  std::multimap<std::vector<std::string_view>, vtkIdType> ghosts;
  for (const bool seekGhosts : {true, false}) {
    for (const Block &block : blocks) {
      if (seekGhosts ? !block.Ghosts(Cells) : ghosts.empty()) continue;
      const CellFlags flags(block);
      ForEachCheckedCell(block, [&](const Cell &cell) {
        if (flags.IsGhost(cell) != seekGhosts || flags.IsBlanked(cell)) return;
        const vtkIdType id = block.First[Cells] + cell.Id;
        if (seekGhosts) {
          ghosts.emplace(cornersOf(block, cell), id);
          return;
        }
        const auto [begin, end] = ghosts.equal_range(cornersOf(block, cell));
        for (auto twin = begin; twin != end; ++twin)
          this->GhostTwins[Cells].emplace_back(twin->second, id);
        ghosts.erase(begin, end);
      });
    }
  }
  std::sort(this->GhostTwins[Cells].begin(), this->GhostTwins[Cells].end());
}

std::vector<bool> FindBlankedValues(const Block &block, Association association) {
  if (!HasBlankedPoints(block)) return {};
  std::vector<bool> blanked(block.Count[association]);
  const CellFlags flags(block);
  if (association == Cells) {
    ForEachCheckedCell(block, [&](const Cell &cell) { blanked[cell.Id] = flags.IsBlanked(cell); });
  }
  const unsigned char *own = block.Ghosts(Points);
  for (vtkIdType i = 0; association == Points && i < block.Count[Points]; ++i) {
    blanked[i] = own[i] & vtkDataSetAttributes::HIDDENPOINT;
  }
  return blanked;
}

std::vector<bool> FindVisible(const Blocks &blocks, Association association) {
  std::vector<bool> visible(blocks.Count[association]);
  for (const Block &block : blocks) {
    const auto first = visible.begin() + block.First[association];
    if (association == Points && block.Count[Cells] == 0) {
      std::fill_n(first, block.Count[Points], true);
    }
    const CellFlags flags(block);
    ForEachCheckedCell(block, [&](const Cell &cell) {
      if (flags.IsGhost(cell) || flags.IsBlanked(cell)) return;
      if (association == Cells) {
        first[cell.Id] = Dimension(cell.Type) == 2;
      } else {
        for (vtkIdType i = 0; i < cell.Size; ++i) first[cell.Nodes[i]] = true;
      }
    });
  }
  return visible;
}

} // namespace wlseno
