/** The Pause flag of a Management Endpoint. It holds back NVMe-MI messages, and no others. */
export interface PauseFlag {
  readonly paused: boolean;
  /** Pauses on account of a message in transit. That is lost at a restart, and so is this pause. */
  pauseImplicitly(): void;
}
