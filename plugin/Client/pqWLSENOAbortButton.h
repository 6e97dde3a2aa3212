#ifndef pqWLSENOAbortButton_h
#define pqWLSENOAbortButton_h

#include <QElapsedTimer>
#include <QObject>

class pqPipelineSource;
class vtkObject;

/// Makes the abort button of the status bar stop the plugin's filters, which ParaView leaves
/// disabled for filters. It reaches those in the client's own process, not those on a server.
class pqWLSENOAbortButton : public QObject {
  Q_OBJECT

public:
  using QObject::QObject;

  void startup();
  void shutdown() {}

protected:
  /// While a filter runs, lets input through to the abort button alone.
  bool eventFilter(QObject *receiver, QEvent *event) override;

private:
  void watch(pqPipelineSource *source);
  void onPressed();
  void onFilterEvent(vtkObject *filter, unsigned long event, void *);
  /// Once the window is idle, says which filters were aborted and offers to run them again.
  void whenIdle();
  void offerApply(pqPipelineSource *source);

  QElapsedTimer Running;
  bool Listening = false, IsWaiting = false;
  bool Pressed = false; // until the window is idle, so that a render does not start the filter anew
};

#endif
