// The code under test: a small part of a BMC.
const QUIET = 30;
const FULL = 100;

/** The fans' duty in percent, from the hottest drive. A drive that does not answer counts as hot. */
export async function fanDuty(endpoints) {
  const duties = endpoints.map(async (endpoint) => {
    try {
      const { temperatureCelsius } = await endpoint.health();
      if (temperatureCelsius === undefined) return FULL;
      return Math.min(FULL, QUIET + 2 * Math.max(0, temperatureCelsius - 40));
    } catch {
      return FULL;
    }
  });
  return Math.max(QUIET, ...(await Promise.all(duties)));
}
