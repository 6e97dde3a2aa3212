#include "pqWLSENONumberOrNaN.h"

#include <pqLineEdit.h>

#include <QHBoxLayout>
#include <QRegularExpressionValidator>

#include <cmath>

pqWLSENONumberOrNaN::pqWLSENONumberOrNaN(vtkSMProxy *proxy, vtkSMProperty *property,
                                         QWidget *parent)
    : pqPropertyWidget(proxy, parent), Line(new pqLineEdit(this)) {
  const QRegularExpression numberOrEmpty(R"(([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)?)");
  this->Line->setObjectName("Number");
  this->Line->setPlaceholderText("NaN");
  this->Line->setValidator(new QRegularExpressionValidator(numberOrEmpty, this));
  auto *row = new QHBoxLayout(this);
  row->setContentsMargins(0, 0, 0, 0);
  row->addWidget(this->Line);
  connect(this->Line, &QLineEdit::textChanged, this, &pqWLSENONumberOrNaN::numbersChanged);
  connect(this->Line, &pqLineEdit::textChangedAndEditingFinished, this,
          &pqPropertyWidget::changeFinished);
  this->setChangeAvailableAsChangeFinished(false);
  this->addPropertyLink(this, "numbers", SIGNAL(numbersChanged()), property);
}

QList<QVariant> pqWLSENONumberOrNaN::numbers() const {
  bool isNumber = false;
  const double number = this->Line->text().toDouble(&isNumber);
  return isNumber ? QList<QVariant>{number} : QList<QVariant>{};
}

void pqWLSENONumberOrNaN::setNumbers(const QList<QVariant> &numbers) {
  if (numbers == this->numbers()) return;
  const bool isNaN = numbers.isEmpty() || std::isnan(numbers.last().toDouble());
  this->Line->setText(isNaN ? QString() : numbers.last().toString());
}
