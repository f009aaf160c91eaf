import { Alarm, realNow } from '@vssd/records';
import type { PortUnit } from './port-unit';

export interface Appointment {
  readonly time: number;
  readonly action: () => void;
  /** The unit and endpoint that it acts for, if a reset of those is to cancel it. */
  readonly unit?: PortUnit;
  readonly endpoint?: number;
  /** Runs in place of the action if it is cancelled. */
  readonly cancelled?: () => void;
}

/** What a bus will do later, in order of time. */
export class Agenda {
  private appointments: Appointment[] = [];
  private readonly alarm?: Alarm;

  /** On a manual clock nothing happens until `run` is called. */
  constructor(manual: boolean, afterRun: () => void) {
    if (manual) return;
    this.alarm = new Alarm(() => {
      this.run(realNow());
      afterRun();
    });
  }

  get nextDeadline(): number | undefined {
    return this.appointments[0]?.time;
  }

  add(appointment: Appointment): void {
    const after = this.appointments.findLastIndex(({ time }) => time <= appointment.time);
    this.appointments.splice(after + 1, 0, appointment);
    this.alarm?.set(this.nextDeadline);
  }

  cancel(matches: (appointment: Appointment) => boolean): void {
    const ended = this.appointments.filter(matches);
    this.appointments = this.appointments.filter((appointment) => !matches(appointment));
    this.alarm?.set(this.nextDeadline);
    for (const { cancelled } of ended) cancelled?.();
  }

  run(now: number): void {
    while ((this.nextDeadline ?? Infinity) <= now) this.appointments.shift()?.action();
    this.alarm?.set(this.nextDeadline);
  }
}
