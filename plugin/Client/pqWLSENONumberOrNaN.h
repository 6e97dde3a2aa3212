#ifndef pqWLSENONumberOrNaN_h
#define pqWLSENONumberOrNaN_h

#include <pqPropertyWidget.h>

#include <QVariant>

class pqLineEdit;

/// A line for one number, which is NaN when it is left empty. Its property is a list of at most
/// one.
class pqWLSENONumberOrNaN : public pqPropertyWidget {
  Q_OBJECT
  Q_PROPERTY(QList<QVariant> numbers READ numbers WRITE setNumbers)

public:
  pqWLSENONumberOrNaN(vtkSMProxy *proxy, vtkSMProperty *property, QWidget *parent = nullptr);

  QList<QVariant> numbers() const;
  void setNumbers(const QList<QVariant> &numbers);

Q_SIGNALS:
  void numbersChanged();

private:
  pqLineEdit *Line;
};

#endif
