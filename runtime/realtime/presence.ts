/** Whether a message gives this field. Reading it cannot tell: an absent number reads as 0, which also means "on time". */
export function has<Message extends object>(message: Message | null | undefined, field: keyof Message): boolean {
  return message != null && Object.hasOwn(message, field) && message[field] != null;
}
