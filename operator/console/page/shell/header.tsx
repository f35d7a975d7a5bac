import { ActionIcon, Container, Group, useComputedColorScheme, useMantineColorScheme } from "@mantine/core";
import { Moon, Sun } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import icon from "./icon.svg";
import { PAGE_WIDTH } from "./main-area.js";
import classes from "./shell.module.css";

interface HeaderProps {
  controls?: ReactNode;
  /** A second row. */
  children?: ReactNode;
}

export function Header({ controls, children }: HeaderProps): ReactNode {
  return (
    <header className={classes.bar}>
      <Container size={PAGE_WIDTH}>
        <Group py={10} justify="space-between" gap="xs">
          <Link to="/" className={classes.home}>
            <img src={icon} alt="" width={28} height={28} />
            Control Console
          </Link>
          <Group gap="xs">
            {controls}
            <SchemeToggle />
          </Group>
        </Group>
        {children}
      </Container>
    </header>
  );
}

function SchemeToggle(): ReactNode {
  const { setColorScheme } = useMantineColorScheme();
  const other = useComputedColorScheme("light", { getInitialValueInEffect: false }) === "dark" ? "light" : "dark";
  const label = `Use the ${other} theme`;
  const Icon = other === "dark" ? Moon : Sun;
  return (
    <ActionIcon variant="default" size={30} aria-label={label} title={label} onClick={() => setColorScheme(other)}>
      <Icon size={16} aria-hidden />
    </ActionIcon>
  );
}
