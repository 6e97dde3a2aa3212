#include "BoxTree.h"

namespace wlseno {
namespace {

/// Every rank learns this many boxes of every other, which together cover its tree.
constexpr size_t CoverSize = 64;

/// Finite even for a box without bounds, so that it can be sorted by.
double Middle(const Box &box, int axis) {
  const double twice = box.Low[axis] + box.High[axis];
  return std::isfinite(twice) ? twice / 2 : 0;
}

void TakeAll(Packet &packet, Boxes &boxes) {
  while (!packet.IsRead()) boxes.push_back(packet.Take<NumberedBox>());
}

} // namespace

BoxTree::BoxTree(Boxes boxes) : Items(std::move(boxes)) {
  this->Items.erase(std::remove_if(this->Items.begin(), this->Items.end(),
                                   [](const Box &box) { return box.IsEmpty(); }),
                    this->Items.end());
  size_t leaves = 1;
  while (leaves * LeafSize < this->Items.size()) leaves *= 2;
  this->Nodes.resize(2 * leaves);
  this->Split(1, 0, this->Items.size());
}

void BoxTree::Split(size_t node, size_t begin, size_t end) {
  Box &box = this->Nodes[node];
  for (size_t i = begin; i < end; ++i) box.Add(this->Items[i]);
  if (end - begin <= LeafSize) return;
  int axis = 0;
  for (int other : {1, 2}) {
    if (box.High[other] - box.Low[other] > box.High[axis] - box.Low[axis]) axis = other;
  }
  NumberedBox *items = this->Items.data();
  const size_t middle = (begin + end) / 2;
  std::nth_element(items + begin, items + middle, items + end, [axis](const Box &a, const Box &b) {
    return Middle(a, axis) < Middle(b, axis);
  });
  this->Split(2 * node, begin, middle);
  this->Split(2 * node + 1, middle, end);
}

std::map<int, Boxes> BoxTree::Route(const Boxes &queries, Team &team) const {
  Packet cover;
  for (size_t node = 1; node < std::min(2 * CoverSize, this->Nodes.size()); ++node) {
    const bool isLowest =
        node >= CoverSize || 2 * node >= this->Nodes.size() || this->Nodes[2 * node].IsEmpty();
    if (isLowest && !this->Nodes[node].IsEmpty()) {
      cover.Put(NumberedBox{this->Nodes[node], team.GetRank()});
    }
  }
  Boxes covers;
  for (Packet &packet : team.Share(cover)) TakeAll(packet, covers);

  const BoxTree ranks(std::move(covers));
  Mail mail;
  std::vector<vtkIdType> reached;
  for (const NumberedBox &query : queries) {
    reached.clear();
    ranks.Find(query, [&](vtkIdType rank) {
      if (std::find(reached.begin(), reached.end(), rank) != reached.end()) return;
      reached.push_back(rank);
      mail[static_cast<int>(rank)].Put(query);
    });
  }
  std::map<int, Boxes> received;
  for (auto &[rank, packet] : team.Exchange(std::move(mail))) TakeAll(packet, received[rank]);
  return received;
}

} // namespace wlseno
