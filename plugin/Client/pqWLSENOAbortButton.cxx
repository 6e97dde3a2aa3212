#include "pqWLSENOAbortButton.h"

#include "OurFilters.h"

#include <pqCoreUtilities.h>
#include <pqDataRepresentation.h>
#include <pqObjectBuilder.h>
#include <pqOutputPort.h>
#include <pqProgressManager.h>
#include <pqProgressWidget.h>
#include <pqView.h>
#include <vtkAlgorithm.h>
#include <vtkCommand.h>
#include <vtkPVDataInformation.h>

#include <QCoreApplication>
#include <QInputEvent>
#include <QMainWindow>
#include <QStatusBar>
#include <QTimer>

#include <memory>
#include <utility>

using namespace wlseno;

namespace {

constexpr int PatienceInMilliseconds = 500; // shorter executions leave the event loop alone

pqProgressManager *Progress() {
  return pqApplicationCore::instance()->getProgressManager();
}

/// Null on a server.
vtkAlgorithm *Algorithm(pqPipelineSource *source) {
  return vtkAlgorithm::SafeDownCast(source->getProxy()->GetClientSideObject());
}

constexpr const char *HasHadData = "wlseno_has_had_data"; // a Qt property of a filter

bool HasData(pqPipelineSource *source) {
  return source->getOutputPort(0)->getDataInformation()->GetNumberOfPoints() > 0;
}

/// An aborted first Apply has shown the empty output in a solid colour, which would stay. This
/// makes the next Apply a first one again.
void Unapply(pqPipelineSource *source) {
  pqOutputPort *input = DataInput(source);
  for (pqDataRepresentation *display : source->getRepresentations(nullptr)) {
    pqView *view = display->getView();
    pqApplicationCore::instance()->getObjectBuilder()->destroy(display);
    pqDataRepresentation *before = input ? input->getRepresentation(view) : nullptr;
    if (before) before->setVisible(true); // in an empty view, Apply would reset the camera
    if (view) view->render();
  }
  source->setModifiedState(pqProxy::UNINITIALIZED);
}

} // namespace

void pqWLSENOAbortButton::startup() {
  connect(Pipeline(), &pqServerManagerModel::sourceAdded, this, &pqWLSENOAbortButton::watch);
}

void pqWLSENOAbortButton::onPressed() {
  if (!this->Listening) return;
  this->Pressed = true;
  this->whenIdle();
}

void pqWLSENOAbortButton::whenIdle() {
  if (std::exchange(this->IsWaiting, true)) return;
  QTimer::singleShot(0, this, [this] {
    this->Pressed = this->IsWaiting = false;
    for (pqPipelineSource *source : OurFilters()) {
      vtkAlgorithm *filter = Algorithm(source);
      if (filter && filter->GetAbortOutput()) this->offerApply(source);
    }
  });
}

void pqWLSENOAbortButton::watch(pqPipelineSource *source) {
  vtkAlgorithm *filter = IsOurFilter(source) ? Algorithm(source) : nullptr;
  if (!filter) return;
  // Not at start-up, when the window may not have its status bar yet.
  QWidget *window = pqCoreUtilities::mainWidget();
  for (auto *bar :
       window ? window->findChildren<pqProgressWidget *>() : QList<pqProgressWidget *>()) {
    connect(bar, &pqProgressWidget::abortPressed, this, &pqWLSENOAbortButton::onPressed,
            Qt::UniqueConnection);
  }
  connect(source, qOverload<pqPipelineSource *>(&pqPipelineSource::dataUpdated), this, [source] {
    if (HasData(source)) source->setProperty(HasHadData, true);
  });
  for (auto event : {vtkCommand::StartEvent, vtkCommand::ProgressEvent, vtkCommand::EndEvent}) {
    filter->AddObserver(event, this, &pqWLSENOAbortButton::onFilterEvent);
  }
}

void pqWLSENOAbortButton::onFilterEvent(vtkObject *filter, unsigned long event, void *) {
  if (this->Listening) return;
  if (event == vtkCommand::StartEvent) this->Running.start();
  const bool slow = this->Running.isValid() && this->Running.hasExpired(PatienceInMilliseconds);
  if (slow) Progress()->setEnableAbort(event == vtkCommand::ProgressEvent);
  if (event == vtkCommand::EndEvent && vtkAlgorithm::SafeDownCast(filter)->GetAbortOutput()) {
    this->whenIdle();
  }
  if (event != vtkCommand::ProgressEvent) return;
  if (slow && !this->Pressed) {
    this->Listening = true;
    qApp->installEventFilter(this);
    const bool wasUnblocked = Progress()->unblockEvents(true); // it blocks the button's window too
    QCoreApplication::processEvents(QEventLoop::X11ExcludeTimers); // timers would start renders
    Progress()->unblockEvents(wasUnblocked);
    qApp->removeEventFilter(this);
    this->Listening = false;
  }
  if (this->Pressed) vtkAlgorithm::SafeDownCast(filter)->SetAbortExecuteAndUpdateTime();
}

bool pqWLSENOAbortButton::eventFilter(QObject *receiver, QEvent *event) {
  if (event->type() == QEvent::Close) {
    event->ignore();
    return true;
  }
  if (event->type() == QEvent::Shortcut) return true;
  return dynamic_cast<QInputEvent *>(event) && receiver->isWidgetType() &&
         !Progress()->nonBlockableObjects().contains(receiver);
}

void pqWLSENOAbortButton::offerApply(pqPipelineSource *source) {
  if (source->modifiedState() != pqProxy::UNMODIFIED) return; // it is on offer already
  if (auto *window = qobject_cast<QMainWindow *>(pqCoreUtilities::mainWidget())) {
    window->statusBar()->showMessage(source->getSMName() + " was aborted.");
  }
  vtkOutputWindowDisplayWarningText(
      qUtf8Printable(source->getSMName() +
                     " was aborted, so its output is empty. Press Apply to run it again.\n"));
  if (source->property(HasHadData).toBool()) {
    source->setModifiedState(pqProxy::MODIFIED);
  } else {
    Unapply(source);
  }
  const auto once = std::make_shared<QMetaObject::Connection>();
  *once = connect(source, &pqProxy::modifiedStateChanged, this, [source, once] {
    disconnect(*once);
    Algorithm(source)->Modified();
    source->getProxy()->MarkModified(source->getProxy());
  });
}
