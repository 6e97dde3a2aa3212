#ifndef pqWLSENODiagnosisAction_h
#define pqWLSENODiagnosisAction_h

#include <QActionGroup>

/// The menu item that runs wlsenor_views.show_diagnosis on the selected source.
class pqWLSENODiagnosisAction : public QActionGroup {
  Q_OBJECT

public:
  explicit pqWLSENODiagnosisAction(QObject *parent);
};

#endif
