/** Resolves to the message with which an assertion fails, or to 'it passed'. */
export const failureMessageOf = (assertion) =>
  (async () => assertion())().then(
    () => 'it passed',
    ({ message }) => message,
  );
