#ifndef pqWLSENOArrayLists_h
#define pqWLSENOArrayLists_h

#include <QObject>

/// Keeps every array ticked in a checklist that stands for all arrays: one that a script left at
/// the wildcard, or whose input has gained arrays. The panel would show those unticked.
class pqWLSENOArrayLists : public QObject {
  Q_OBJECT

public:
  using QObject::QObject;

  void startup();
  void shutdown() {}
};

#endif
