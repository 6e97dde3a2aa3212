#ifndef wlseno_InputArrays_h
#define wlseno_InputArrays_h

#include "ArrayChoice.h"
#include "Blocks.h"
#include "Execution.h"

#include <vtkDataArray.h>
#include <vtkSmartPointer.h>

namespace wlseno {

/// One named array of an input, across its blocks.
struct InputArray {
  std::string Name;
  Association Where;
  std::vector<vtkAbstractArray *> Parts; // by block; null where a block lacks it
  vtkAbstractArray *Model;               // the first part, for component names
  int Type;                              // a VTK type that holds the values of all parts
  std::set<int> Attributes;              // the vtkDataSetAttributes that it is the active one of

  bool IsReal() const { return this->Type == VTK_FLOAT || this->Type == VTK_DOUBLE; }
  int Components() const { return this->Model->GetNumberOfComponents(); }

  /// Normals and texture coordinates describe the mesh and are no field on it.
  bool DescribesMesh() const {
    return this->Attributes.count(vtkDataSetAttributes::NORMALS) ||
           this->Attributes.count(vtkDataSetAttributes::TCOORDS);
  }
};

/// The point and cell arrays of an input that hold data, rather than VTK's bookkeeping.
class InputArrays {
public:
  explicit InputArrays(const Blocks &blocks);

  const std::vector<InputArray> &Get() const { return this->Arrays; }
  const InputArray *Find(const std::string &name, Association where) const;

  /// A name that tells a cell array from the point array that it shares its own with.
  std::string UniqueName(const InputArray &array) const;

  /// The chosen arrays, less what an earlier run of the filters made beside them. Warns of those
  /// that are chosen but absent, partial or unusable.
  std::vector<const InputArray *> Choose(const ArrayChoice &choice, Association where,
                                         Execution &execution) const;

  /// Whether an earlier run of the filters made the array beside the field of the given name.
  bool IsByProduct(const std::string &name, const std::string &field) const;

  /// All parts as one array. It is the input's own where that will do, so it must not be changed.
  /// Real arrays are contiguous, and NaN where a block lacks them or vtkValidPointMask is 0.
  vtkSmartPointer<vtkAbstractArray> Gather(const InputArray &array, double missingValue) const;

private:
  struct Unusable {
    std::string Name, Reason;
    Association Where;
  };

  void Collect(Association where);
  bool Has(const std::string &name) const {
    return this->Find(name, Points) || this->Find(name, Cells);
  }

  const Blocks &Input;
  std::vector<InputArray> Arrays;
  std::vector<Unusable> Rejected;
};

/// An array of a VTK type, with its values unset. Throws where memory runs out.
vtkSmartPointer<vtkAbstractArray> NewArray(int type, int components, vtkIdType tuples);

template <typename Array> vtkSmartPointer<Array> NewArray(int components, vtkIdType tuples) {
  return Array::SafeDownCast(NewArray(vtkNew<Array>()->GetDataType(), components, tuples));
}

/// The core's view of a contiguous float or double array.
WlsenorField AsField(vtkAbstractArray *values, double missingValue);

/// Warns of a value that the core takes for an undeclared fill value. NaN is none.
void WarnOfSuspectValue(const std::string &name, double value, Execution &execution);

} // namespace wlseno

#endif
