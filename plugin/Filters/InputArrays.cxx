#include "InputArrays.h"

#include "ArrayNames.h"

#include <vtkCharArray.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

namespace wlseno {
namespace {

/// Attributes that keep their meaning on another mesh. Ids, for one, are no longer unique there.
constexpr int PortableAttributes[] = {
    vtkDataSetAttributes::SCALARS, vtkDataSetAttributes::VECTORS, vtkDataSetAttributes::NORMALS,
    vtkDataSetAttributes::TCOORDS, vtkDataSetAttributes::TENSORS, vtkDataSetAttributes::TANGENTS};

bool IsBookkeeping(vtkDataSetAttributes *arrays, vtkAbstractArray *array, const std::string &name) {
  return name == vtkDataSetAttributes::GhostArrayName() || name == names::Mask ||
         name == names::Degree || name == names::Distance ||
         array == arrays->GetHigherOrderDegrees() || array == arrays->GetRationalWeights();
}

/// Joins a part to an array. Returns why it cannot be, or null.
const char *Join(InputArray &array, vtkAbstractArray *part, vtkIdType tuples) {
  if (part->GetNumberOfTuples() < tuples) return "it is shorter than the mesh";
  if (part->GetNumberOfComponents() != array.Components()) {
    return "its number of components differs between blocks";
  }
  const int type = part->GetDataType();
  if (type == array.Type) return nullptr;
  if (!part->IsNumeric() || !array.Model->IsNumeric()) return "it is text in some blocks only";
  array.Type =
      array.IsReal() || type == VTK_FLOAT || type == VTK_DOUBLE ? VTK_DOUBLE : VTK_LONG_LONG;
  return nullptr;
}

/// A block's vtkValidPointMask if it has a 0; otherwise null.
vtkDataArray *MaskWithGaps(const Block &block, Association where) {
  vtkDataArray *mask = block.Arrays(where)->GetArray(names::Mask);
  if (!mask || mask->GetNumberOfTuples() < block.Count[where]) return nullptr;
  auto *bytes = vtkCharArray::FastDownCast(mask);
  return bytes && !std::memchr(bytes->GetPointer(0), 0, block.Count[where]) ? nullptr : mask;
}

/// The fewest digits that give the value back, in single precision if it came from that.
std::string Shortest(double value) {
  char digits[32];
  const auto single = static_cast<float>(value);
  return {digits, single == value ? std::to_chars(digits, std::end(digits), single).ptr
                                  : std::to_chars(digits, std::end(digits), value).ptr};
}

} // namespace

InputArrays::InputArrays(const Blocks &blocks) : Input(blocks) {
  for (Association where : Associations) this->Collect(where);
}

void InputArrays::Collect(Association where) {
  std::set<std::string> seen;
  for (const Block &first : this->Input) {
    vtkDataSetAttributes *arrays = first.Arrays(where);
    for (int i = 0; first.Count[where] > 0 && i < arrays->GetNumberOfArrays(); ++i) {
      vtkAbstractArray *model = arrays->GetAbstractArray(i);
      const std::string name = model->GetName() ? model->GetName() : "";
      if (IsBookkeeping(arrays, model, name) || !seen.insert(name).second) continue;

      InputArray array = {name, where, {}, model, model->GetDataType(), {}};
      const char *fault = name.empty() ? "it has no name" : nullptr;
      for (auto block = this->Input.begin(); !fault && block != this->Input.end(); ++block) {
        vtkAbstractArray *part = block->Count[where] > 0
                                     ? block->Arrays(where)->GetAbstractArray(name.c_str())
                                     : nullptr;
        array.Parts.push_back(part);
        if (part) fault = Join(array, part, block->Count[where]);
      }
      for (int attribute : PortableAttributes) {
        if (arrays->GetAbstractAttribute(attribute) == model) array.Attributes.insert(attribute);
      }
      if (fault) {
        this->Rejected.push_back({name, fault, where});
      } else {
        this->Arrays.push_back(std::move(array));
      }
    }
  }
}

const InputArray *InputArrays::Find(const std::string &name, Association where) const {
  for (const InputArray &array : this->Arrays) {
    if (array.Where == where && array.Name == name) return &array;
  }
  return nullptr;
}

std::string InputArrays::UniqueName(const InputArray &array) const {
  if (array.Where == Points || !this->Find(array.Name, Points)) return array.Name;
  std::string name = array.Name;
  while (this->Has(name)) name += names::FromCells;
  return name;
}

bool InputArrays::IsByProduct(const std::string &name, const std::string &field) const {
  if (name.compare(0, field.size(), field) != 0) return false;
  const std::string suffix = name.substr(field.size());
  if (suffix == names::Displaced) {
    const Block &block = this->Input.front();
    return block.Arrays(Points)->HasArray(names::Distance) ||
           block.Arrays(Cells)->HasArray(names::Distance);
  }
  // A user's own "phase_alpha" does not come with the three others.
  const auto &all = names::Indicators;
  return std::find(all.begin(), all.end(), suffix) != all.end() &&
         std::all_of(all.begin(), all.end(), [&](auto other) { return this->Has(field + other); });
}

std::vector<const InputArray *> InputArrays::Choose(const ArrayChoice &choice, Association where,
                                                    Execution &execution) const {
  std::set<std::string> absent = choice.IsAll() ? std::set<std::string>() : *choice.Ticked;
  for (const Unusable &array : this->Rejected) {
    if (array.Where != where || !choice.Has(array.Name)) continue;
    absent.erase(array.Name);
    execution.Warn(Text("The ", Noun(where), " array '", array.Name, "' is left out, because ",
                        array.Reason, ". Correct it upstream, or untick it."));
  }
  std::vector<const InputArray *> chosen;
  std::vector<std::string> partial;
  for (const InputArray &array : this->Arrays) {
    if (array.Where != where || !choice.Has(array.Name)) continue;
    absent.erase(array.Name);
    const std::string field = array.Name.substr(0, array.Name.rfind('_'));
    if (this->Has(field) && this->IsByProduct(array.Name, field) &&
        (choice.IsAll() || choice.Has(field))) {
      continue;
    }
    chosen.push_back(&array);
    for (size_t i = 0; i < array.Parts.size(); ++i) {
      if (array.Parts[i] || this->Input[i].Count[where] == 0) continue;
      partial.push_back(array.Name);
      break;
    }
  }
  if (!absent.empty()) {
    execution.Warn(Text("The source has no ", Noun(where), " array named ",
                        QuotedList({absent.begin(), absent.end()}), ". Check the list ",
                        where == Points ? "Point Arrays." : "Cell Arrays."));
  }
  if (!partial.empty()) {
    execution.Warn(Text("Some blocks lack the ", Noun(where), " arrays ", QuotedList(partial),
                        ". Real values count as missing there, integers as 0 and text as empty."));
  }
  return chosen;
}

vtkSmartPointer<vtkAbstractArray> InputArrays::Gather(const InputArray &array,
                                                      double missingValue) const {
  const Association where = array.Where;
  if (this->Input.size() == 1 && array.Model->GetNumberOfTuples() == this->Input.Count[where] &&
      (!array.IsReal() ||
       (array.Model->HasStandardMemoryLayout() && !MaskWithGaps(this->Input[0], where)))) {
    return array.Model;
  }
  const int components = array.Components();
  auto whole = NewArray(array.Type, components, this->Input.Count[where]);
  auto *numbers = vtkDataArray::SafeDownCast(whole);
  if (numbers && std::count(array.Parts.begin(), array.Parts.end(), nullptr)) {
    numbers->Fill(array.IsReal() ? NAN : 0);
  }
  for (size_t i = 0; i < array.Parts.size(); ++i) {
    const Block &block = this->Input[i];
    if (!array.Parts[i]) continue;
    whole->InsertTuples(block.First[where], block.Count[where], 0, array.Parts[i]);
    if (!array.IsReal()) continue;
    // The core rounds the missing value to the type of the whole, which a float part may not have.
    const bool widened = array.Parts[i]->GetDataType() == VTK_FLOAT && array.Type != VTK_FLOAT;
    vtkDataArray *mask = MaskWithGaps(block, where);
    for (vtkIdType j = 0; (mask || widened) && j < block.Count[where]; ++j) {
      const vtkIdType tuple = block.First[where] + j;
      for (int k = 0; k < components; ++k) {
        if ((mask && mask->GetComponent(j, 0) == 0) ||
            (widened && numbers->GetComponent(tuple, k) == static_cast<float>(missingValue))) {
          numbers->SetComponent(tuple, k, NAN);
        }
      }
    }
  }
  return whole;
}

vtkSmartPointer<vtkAbstractArray> NewArray(int type, int components, vtkIdType tuples) {
  auto array = vtk::TakeSmartPointer(vtkAbstractArray::CreateArray(type));
  array->SetNumberOfComponents(components);
  if (!array->SetNumberOfValues(components * tuples)) throw std::bad_alloc();
  return array;
}

WlsenorField AsField(vtkAbstractArray *values, double missingValue) {
  WlsenorField field = WLSENOR_FIELD_INIT;
  field.values = values->GetVoidPointer(0);
  field.num_tuples = values->GetNumberOfTuples();
  field.num_components = values->GetNumberOfComponents();
  field.type = values->GetDataType() == VTK_FLOAT ? WLSENOR_FLOAT32 : WLSENOR_FLOAT64;
  field.missing_value = missingValue;
  return field;
}

void WarnOfSuspectValue(const std::string &name, double value, Execution &execution) {
  if (std::isnan(value)) return;
  execution.Warn(Text("'", name, "' holds ", Shortest(value),
                      ", which looks like a fill value. If it marks missing data, turn on Use "
                      "Missing Value and set Missing Value to it, or have the reader replace fill "
                      "values with NaN."));
}

} // namespace wlseno
