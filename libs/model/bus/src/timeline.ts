export interface Appointment {
  readonly time: number;
  /** Whose it is: a bus, or a subsystem. */
  readonly owner: object;
  readonly action: () => void;
  /** The unit and endpoint that it acts for, if a reset of those is to cancel it. */
  readonly unit?: object;
  readonly endpoint?: number;
  /** Runs in place of the action if it is cancelled. */
  readonly cancelled?: () => void;
}

/** What will happen on one backplane, in order of time. It has no timer: its host calls `run`. */
export class Timeline {
  private appointments: Appointment[] = [];

  /** `onChange` is told of each new first deadline, and of undefined once nothing is left. */
  constructor(private readonly onChange: (deadline: number | undefined) => void) {}

  /** That of one owner, or the first of all. */
  nextDeadline(owner?: object): number | undefined {
    return this.firstOf(owner)?.time;
  }

  /** Of two with the same time, the one that was added first runs first. */
  add(appointment: Appointment): void {
    const after = this.appointments.findLastIndex(({ time }) => time <= appointment.time);
    this.appointments.splice(after + 1, 0, appointment);
    this.onChange(this.nextDeadline());
  }

  cancel(owner: object, matches: (appointment: Appointment) => boolean = () => true): void {
    const ends = (each: Appointment): boolean => each.owner === owner && matches(each);
    const ended = this.appointments.filter(ends);
    this.appointments = this.appointments.filter((each) => !ends(each));
    this.onChange(this.nextDeadline());
    for (const { cancelled } of ended) cancelled?.();
  }

  /** Does what is due, for one owner or for all. That includes what is added meanwhile. */
  run(now: number, owner?: object): void {
    for (let due; (due = this.firstOf(owner)) && due.time <= now;) {
      this.appointments.splice(this.appointments.indexOf(due), 1);
      due.action();
    }
    this.onChange(this.nextDeadline());
  }

  private firstOf(owner?: object): Appointment | undefined {
    return owner ? this.appointments.find((each) => each.owner === owner) : this.appointments[0];
  }
}
