import { Timeline } from '@vssd/bus';
import { Alarm, realNow } from './clock';

/** The timelines of a service's backplanes. One exists, and has a timer, only while something is due. */
export class Timelines {
  private readonly timelines = new Map<string, Timeline>();

  find(backplane: string): Timeline | undefined {
    return this.timelines.get(backplane);
  }

  /** One on a manual clock has no timer: whoever moves the clock runs it. */
  of(backplane: string, manualClock = false): Timeline {
    const known = this.find(backplane);
    if (known) return known;
    const alarm = manualClock ? undefined : new Alarm(() => timeline.run(realNow()));
    const timeline: Timeline = new Timeline((deadline) => {
      alarm?.set(deadline);
      if (deadline === undefined && this.find(backplane) === timeline)
        this.timelines.delete(backplane);
    });
    this.timelines.set(backplane, timeline);
    return timeline;
  }
}
