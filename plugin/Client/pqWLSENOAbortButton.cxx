#include "pqWLSENOAbortButton.h"

#include "OurFilters.h"

#include <pqProgressManager.h>
#include <vtkAlgorithm.h>
#include <vtkCommand.h>

#include <QCoreApplication>
#include <QInputEvent>
#include <QTimer>

#include <memory>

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

} // namespace

void pqWLSENOAbortButton::startup() {
  connect(Pipeline(), &pqServerManagerModel::sourceAdded, this, &pqWLSENOAbortButton::watch);
  connect(Progress(), &pqProgressManager::abort, this, [this] {
    if (!this->Listening) return;
    this->Pressed = true;
    QTimer::singleShot(0, this, [this] {
      this->Pressed = false;
      for (pqPipelineSource *source : OurFilters()) {
        vtkAlgorithm *filter = Algorithm(source);
        if (filter && filter->GetAbortOutput()) this->offerApply(source);
      }
    });
  });
}

void pqWLSENOAbortButton::watch(pqPipelineSource *source) {
  vtkAlgorithm *filter = IsOurFilter(source) ? Algorithm(source) : nullptr;
  if (!filter) return;
  for (auto event : {vtkCommand::StartEvent, vtkCommand::ProgressEvent, vtkCommand::EndEvent}) {
    filter->AddObserver(event, this, &pqWLSENOAbortButton::onFilterEvent);
  }
}

void pqWLSENOAbortButton::onFilterEvent(vtkObject *filter, unsigned long event, void *) {
  if (this->Listening) return;
  if (event == vtkCommand::StartEvent) this->Running.start();
  const bool slow = this->Running.isValid() && this->Running.hasExpired(PatienceInMilliseconds);
  if (slow) Progress()->setEnableAbort(event == vtkCommand::ProgressEvent);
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
  source->setModifiedState(pqProxy::MODIFIED);
  const auto once = std::make_shared<QMetaObject::Connection>();
  *once = connect(source, &pqProxy::modifiedStateChanged, this, [source, once] {
    disconnect(*once);
    Algorithm(source)->Modified();
    source->getProxy()->MarkModified(source->getProxy());
  });
}
